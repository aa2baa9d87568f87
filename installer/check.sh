#!/bin/sh
# Try the Linux archive as a user gets it: not as root, from a read-only folder, with no Python on PATH, and twice.
#     sh installer/check.sh [ARCHIVE]
# Set DISPLAY to a display that the user can reach, or leave it unset to draw off screen.
set -eu

archive=${1:-$(ls -t "$(dirname -- "$0")"/../dist/mrstudio-*.tar.gz | head -n 1)}
scratch=$(mktemp -d)
trap 'chmod -R u+w "$scratch"; rm -rf "$scratch"' EXIT
home="$scratch/Åse's home"
shelf="$scratch/read only ø"
mkdir "$home" "$shelf"
tar -xzf "$archive" -C "$shelf"
chmod -R a-w "$shelf"
chmod a+rx "$scratch" "$shelf"

become=
if [ "$(id -u)" = 0 ]; then
    chown nobody "$home"
    become="setpriv --reuid=nobody --regid=$(id -g nobody) --clear-groups"
fi

as_user() {
    $become env -i HOME="$home" PATH=/nonexistent ${DISPLAY:+"DISPLAY=$DISPLAY"} \
        ${XAUTHORITY:+"XAUTHORITY=$XAUTHORITY"} "$@"
}

fail() {
    echo "Check failed: $1" >&2
    exit 1
}

self_test() {
    began=$(date +%s)
    as_user ./mrstudio --self-test >"$scratch/said" 2>&1 || { cat "$scratch/said"; fail "the $1 self-test"; }
    cat "$scratch/said"
    echo "The $1 launch took $(($(date +%s) - began)) s."
    grep -q "$2" "$scratch/said" || fail "the $1 self-test did not say '$2'"
}

cd "$shelf/mrstudio"
if as_user /bin/sh -c ': >written' 2>/dev/null; then fail "the folder can be written to"; fi
self_test first "Models were compiled"
self_test second "Nothing was compiled"

as_user PATH=/usr/bin:/bin ./install.sh
as_user "$home/.local/bin/mrstudio" --version || fail "the installed command"
as_user PATH=/usr/bin:/bin "$home/.local/share/mrstudio-application/install.sh" --uninstall
[ -z "$(find "$home/.local" -name 'mrstudio[.-]*' -o -type l)" ] || fail "uninstalling left files behind"
echo "Every check passed."
