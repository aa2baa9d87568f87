"""A view of one fit that takes a while to work out."""

from mrstudio.gui.pending import PendingView
from mrstudio.gui.session import Session
from mrstudio.results.fit import Fit


class FitView(PendingView):
    """Work that nobody is looking at any more is cancelled."""

    def __init__(self, session: Session) -> None:
        super().__init__(session.jobs)
        self.session = session
        self.fit: Fit | None = None
        self._made_from: tuple[object, ...] = ()

    def show_fit(self, fit: Fit) -> None:
        if self._made_from != (fit, self.session.contents):
            self.fit, self._made_from = fit, (fit, self.session.contents)
            self.rebuild(fit)

    def rebuild(self, fit: Fit) -> None:
        raise NotImplementedError

    def hideEvent(self, event: object) -> None:
        if self.job:
            self.cancel()
            self._made_from = ()
