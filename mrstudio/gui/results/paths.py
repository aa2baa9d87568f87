"""Path analysis among species."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from mrstudio.errors import InputError
from mrstudio.gui import dialogs
from mrstudio.gui.export.dialog import export_button, figure_export_button
from mrstudio.gui.export.pictures import Picture
from mrstudio.gui.fit.term_fields import SeveralField
from mrstudio.gui.pending import PendingView
from mrstudio.gui.plots.figure_view import FigureView
from mrstudio.gui.results.path_diagram import Arrow, PathDiagram
from mrstudio.gui.session import Session
from mrstudio.gui.tables import TableSection
from mrstudio.gui.widgets import STRETCH, Chooser, EmptyPage, button, column, frame, label, relabel, row, scrolling
from mrstudio.models.options import Several, chosen_of
from mrstudio.progress import Progress
from mrstudio.results.diagram import saved_diagram, saving_arrows, saving_species
from mrstudio.results.fit import Fit
from mrstudio.results.species import Species, species_from_file, species_from_fits, trait_columns
from mrstudio.wording import listed

if TYPE_CHECKING:
    from mrstudio.results.paths import PathFit

BOOTSTRAPS = 999
_HOW = "Drag from a cause to its effect to draw a path. Click a path to remove it."


class PathView(PendingView):
    def __init__(self, session: Session, ticked: Callable[[], Sequence[Fit]]) -> None:
        super().__init__(session.jobs)
        self._session, self._ticked, self._drawn_from = session, ticked, ("", list[Arrow]())
        self.diagram, self.scatter, self._about = (
            PathDiagram(),
            FigureView("Each pair of variables"),
            label(role="muted", wrap=True),
        )
        self.traits, self._traits_box = SeveralField(Several("traits", "Traits", "", "", [], "No trait")), row()
        self.start, self.end = Chooser("Cause", width=7), Chooser("Effect", width=7)
        self._bootstrap = button(
            "Bootstrap",
            self._toggle_bootstrap,
            "play",
            "flat",
            f"Test each path on {BOOTSTRAPS} tables simulated without it",
        )
        self.paths = TableSection("Paths", session, self._bootstrap)
        self._traits_box.addWidget(self.traits)
        sources = row(
            button("From the ticked fits", self._from_fits, "checkbox-marked-outline"),
            label("with", "muted"),
            self._traits_box,
            12,
            button("From a table…", self._choose_table, "table", tip="With the columns NAME, NAME_se and cor:A:B"),
            STRETCH,
        )
        by_keys = row(
            self.start,
            label("→"),
            self.end,
            button("Add or remove", self._toggle_chosen),
            export_button(self, session, self._pictures),
            spacing=4,
        )
        top = row(
            (column((self.diagram, 1), by_keys), 2),
            (column(self.paths, self.caption, self.bar, STRETCH), 3),
            spacing=18,
        )
        plots = row(
            label("With ellipses of one standard error", "strong"), STRETCH, figure_export_button(self.scatter, session)
        )
        self._card = frame(
            column(scrolling(column(self._about, top, plots, self.scatter, margin=(0, 0, 6, 0))), margin=(12, 8, 6, 8)),
            "card",
        )
        advice = (
            "It asks which traits of species drive which. Tick one fit for each species and add a trait such as wing "
            "length, or open a table of estimates."
        )
        self._empty = EmptyPage("graph-outline", "Path analysis", advice)
        self.setLayout(column(sources, (self._card, 1), (self._empty, 1)))
        self.diagram.drawn.connect(lambda *arrow: None if arrow in self.diagram.arrows else self._toggle(arrow))
        self.diagram.clicked.connect(lambda *arrow: self._toggle(arrow))
        session.changed.connect(self._show_study)

    def showEvent(self, event: object) -> None:
        self._show_study()

    def working_changed(self) -> None:
        relabel(self._bootstrap, *(("Stop", "stop") if self.job else ("Bootstrap", "play")))

    def _show_study(self) -> None:
        if not self.isVisible():
            return
        species, arrows = saved_diagram(self._session.contents)
        self.traits.offer_option(Several("traits", "Traits", "", "", trait_columns(self._session.contents), "No trait"))
        self._card.setVisible(species is not None)
        self._empty.setVisible(species is None)
        if species and self._drawn_from != (species.to_text(), arrows):
            self._drawn_from = species.to_text(), arrows
            self.diagram.variables, self.diagram.arrows = species.variables, dict.fromkeys(arrows)
            self.diagram.update()
            for chooser in (self.start, self.end):
                chooser.offer((name, name) for name in species.variables)
            if self.start.value == self.end.value:
                self.end.setCurrentIndex((self.start.currentIndex() + 1) % len(species.variables))
            self._about.setText(
                f"{len(species.names)} species: {listed(species.names, 4)}. Every variable is on the log scale. {_HOW}"
            )
            self._fit(0)

    def _fit(self, bootstrap: int) -> None:
        species, arrows = saved_diagram(self._session.contents)
        assert species is not None

        def work(progress: Progress) -> "PathFit":
            from mrstudio.results.paths import fit_paths

            return fit_paths(species, arrows, bootstrap, progress=progress)

        if not bootstrap:
            self.paths.show_rows([])
        self.work_out(work, lambda fit: self._show(species, fit))

    def _show(self, species: Species, fit: "PathFit") -> None:
        from mrstudio.results.paths import path_line, path_rows, scatter_figures

        self.diagram.arrows = {arrow: path.coefficient for arrow, path in fit.paths.items()}
        self.diagram.update()
        self.paths.show_rows(path_rows(fit), path_line(fit), fit.columns)
        self.scatter.show_figures(scatter_figures(species, fit.correlations))

    def _toggle_bootstrap(self) -> None:
        self.stop() if self.job else self._fit(BOOTSTRAPS)

    def _toggle_chosen(self) -> None:
        self._toggle((self.start.value, self.end.value))

    def _toggle(self, arrow: Arrow) -> None:
        from mrstudio.results.paths import causal_order

        arrows = [each for each in self.diagram.arrows if each != arrow] + [arrow] * (arrow not in self.diagram.arrows)
        try:
            causal_order(self.diagram.variables, arrows)
        except InputError as error:
            self.say(str(error), "caution")
        else:
            self._session.edit(saving_arrows(arrows, "Draw a path" if arrow in arrows else "Remove a path"))

    def _take(self, read: Callable[[], Species]) -> None:
        self._session.jobs.start(
            lambda _: read(), lambda species: self._session.edit(saving_species(species)), replacing="species"
        )

    def _from_fits(self) -> None:
        study, fits, traits = self._session.contents, self._ticked(), chosen_of(self.traits.value)
        self._take(lambda: species_from_fits(study, fits, traits))

    def _choose_table(self) -> None:
        def read(paths: list[Path]) -> None:
            self._take(lambda: species_from_file(paths[0]))

        dialogs.choose_files(
            self, "A table of species", "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods);;All files (*)", read
        )

    def _pictures(self) -> list[Picture]:
        return [Picture("Path diagram", self.diagram.paint, lambda width: 0.55 * width, self.paths.columns)]
