"""Keeping the mesh in step with the landscape, in the background."""

from PySide6.QtCore import QObject, Signal

from mrstudio.geometry.mesh import Mesh
from mrstudio.gui.map.editor_layers import MeshLayer
from mrstudio.gui.session import Editable
from mrstudio.progress import Progress
from mrstudio.study.contents import Contents


class Meshing(QObject):
    changed = Signal()

    def __init__(self, session: Editable, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._made_from: tuple[object, ...] = ()
        self.mesh: Mesh | None = None
        self.layer: MeshLayer | None = None
        self.fault: Exception | None = None
        self.working = False

    def follow(self, study: Contents) -> None:
        inputs = (study["habitat"], study["sites"], study.mesh_fineness)
        if inputs == self._made_from:
            return
        self._made_from = inputs

        def build(progress: Progress) -> tuple[Mesh, MeshLayer]:
            from mrstudio.study.meshes import mesh_of

            mesh = mesh_of(study, progress=progress)
            return mesh, MeshLayer(mesh)

        if len(study["habitat"]):
            self.working = True
            self._session.jobs.start(
                build, lambda built: self._show(*built), lambda fault: self._show(fault=fault), replacing=self
            )
            self.changed.emit()
        else:
            self._session.jobs.drop(self)
            self._show()

    def _show(self, mesh: Mesh | None = None, layer: MeshLayer | None = None, fault: Exception | None = None) -> None:
        self.mesh, self.layer, self.fault, self.working = mesh, layer, fault, False
        self.changed.emit()
