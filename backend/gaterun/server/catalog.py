"""The built-in and the saved documents of one kind, as a single collection."""

from collections.abc import Callable
from pathlib import Path
from typing import Generic

from gaterun.documents import builtin_names
from gaterun.errors import InputError
from gaterun.server.messages.library import Save, Saved
from gaterun.store.library import Document, Library, Stored
from gaterun.store.unreadable import Listing


class Catalog(Generic[Document]):
    """A built-in document has revision 0."""

    def __init__(
        self, library: Library[Document], builtin_folder: Path, load: Callable[[str], Document]
    ) -> None:
        self._library: Library[Document] = library
        self._load: Callable[[str], Document] = load
        self._builtin = builtin_names(builtin_folder)

    def all(self) -> Listing[Stored[Document]]:
        """Returns the built-in documents, then the saved ones, newest first."""
        listing: Listing[Stored[Document]] = self._library.all()
        listing[:0] = [Stored(name, 0, self._load(name)) for name in self._builtin]
        return listing

    def get(self, document_id: str) -> Stored[Document] | None:
        if document_id in self._builtin:  # `load` also takes paths, which a request must not name.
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
