#!/bin/sh
# Install mrstudio for this user, or with --uninstall remove it. Studies and settings are never touched.
set -eu

here=$(CDPATH= cd -- "$(dirname -- "$0")" && pwd -P)
data=${XDG_DATA_HOME:-$HOME/.local/share}
folder=$data/mrstudio-application
link=$HOME/.local/bin/mrstudio
entry=$data/applications/mrstudio.desktop
icon=$data/icons/hicolor/scalable/apps/mrstudio.svg
type=$data/mime/packages/mrstudio.xml

remove_folder() {
    if [ -d "$1" ]; then chmod -R u+w "$1" && rm -rf "$1"; fi
}

tell_desktop() {
    update-mime-database "$data/mime" >/dev/null 2>&1 || true
    update-desktop-database "$data/applications" >/dev/null 2>&1 || true
    touch -c "$data/icons/hicolor"
}

copy_application() {
    # The old version stays until the new one is whole.
    remove_folder "$folder.new"
    cp -RP "$here" "$folder.new"
    chmod -R u+w "$folder.new"
    remove_folder "$folder"
    mv "$folder.new" "$folder"
}

install() {
    if [ ! -x "$here/mrstudio" ]; then
        echo "Run the install.sh that is in the unpacked application, beside the program mrstudio." >&2
        exit 1
    fi
    mkdir -p "${link%/*}" "${entry%/*}" "${icon%/*}" "${type%/*}"
    [ "$here" -ef "$folder" ] || copy_application
    cp "$folder/desktop/mrstudio.svg" "$icon"
    cp "$folder/desktop/mrstudio.xml" "$type"
    # A desktop entry is unescaped twice: as a string, and then as a command.
    program=$(printf '%s' "$folder/mrstudio" | sed 's/["`$\\]/\\&/g; s/\\/\\\\/g; s/%/%%/g')
    { grep -v '^Exec=' "$folder/desktop/mrstudio.desktop"; printf 'Exec="%s" %%f\n' "$program"; } >"$entry"
    if [ -e "$link" ] && [ ! "$link" -ef "$folder/mrstudio" ]; then
        echo "$link is another installation, and was left alone."
    else
        ln -sf "$folder/mrstudio" "$link"
    fi
    tell_desktop
    echo "mrstudio is in the applications menu. To remove it, run: \"$folder/install.sh\" --uninstall"
}

uninstall() {
    if [ "$link" -ef "$folder/mrstudio" ]; then rm "$link"; fi
    rm -f "$entry" "$icon" "$type"
    remove_folder "$folder"
    tell_desktop
    echo "mrstudio is removed. Your studies and settings are kept."
}

case "$*" in
    "") install ;;
    --uninstall) uninstall ;;
    *) echo "Usage: install.sh [--uninstall]" >&2; exit 2 ;;
esac
