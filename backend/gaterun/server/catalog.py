"""One kind of document as the page sees it: the built-in ones, and those that were saved."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic

from gaterun.documents import builtin_names
from gaterun.errors import InputError
from gaterun.server.messages.library import Save, Saved
from gaterun.store.library import Document, Library, Stored


class Catalog(Generic[Document]):
    """A built-in document has revision 0."""

    def __init__(
        self, library: Library[Document], builtin_folder: Path, load: Callable[[str], Document]
    ) -> None:
        self._library: Library[Document] = library
        self._load: Callable[[str], Document] = load
        self._builtin = builtin_names(builtin_folder)

    def all(self) -> list[Stored[Document]]:
        """The built-in ones, then the saved ones with the newest first."""
        return [Stored(name, 0, self._load(name)) for name in self._builtin] + self._library.all()

    def get(self, document_id: str) -> Stored[Document] | None:
        if document_id in self._builtin:  # Never a path: requests do not name files.
            return Stored(document_id, 0, self._load(document_id))
        return self._library.get(document_id)

    def save(self, document_id: str, content: Document, save: Save) -> Saved:
        self._refuse_builtin(document_id)
        stored = self._library.save(document_id, content, save.based_on, save.editor)
        return Saved(id=stored.id, revision=stored.revision, name=stored.content.name)

    def delete(self, document_id: str) -> None:
        self._refuse_builtin(document_id)
        self._library.delete(document_id)

    def _refuse_builtin(self, document_id: str) -> None:
        if document_id in self._builtin:
            raise InputError(f"id: '{document_id}' is built in and cannot be changed; save a copy")
