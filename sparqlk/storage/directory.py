"""The layout of a database directory, its pointer to the current generation, and its locks.

sparqlk.json                   the format version and the name of the current generation
generations/NAME/meta.json     prefixes and bookkeeping; a reader holds a shared lock on it
generations/NAME/store/        Oxigraph
generations/NAME/index/        our arrays
"""

import fcntl
import json
import os
import secrets
import shlex
import shutil
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sparqlk.errors import DatabaseError
from sparqlk.index.index import FORMAT

POINTER = "sparqlk.json"
META = "meta.json"
STORE = "store"
INDEX = "index"
_GENERATIONS = "generations"
_NEW_POINTER = f"{POINTER}.new"


def is_database(path: str | os.PathLike[str]) -> bool:
    try:
        return stat.S_ISREG(os.stat(os.path.join(path, POINTER)).st_mode)
    except PermissionError as error:
        raise DatabaseError(f"{path} cannot be read: {error.strerror}") from None
    except (OSError, ValueError):
        return False


class Directory:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).absolute()
        self._pointer = self.path / POINTER

    def current(self) -> str:
        """The name of the current generation."""
        return self.pointer()[0]

    def pointer(self) -> tuple[str, int]:
        """The name of the current generation, and its format."""
        try:
            with open(self._pointer, "rb", buffering=0) as file:  # read for every query
                pointer = json.loads(file.read())
            version, name = pointer["format"], pointer.get("generation")
            if version > FORMAT:
                raise DatabaseError(
                    f"{self.path} has format {version}, and this sparqlk reads up to format {FORMAT}; upgrade sparqlk"
                )
            if isinstance(name, str):
                return name, version
        except (FileNotFoundError, NotADirectoryError):
            raise DatabaseError(f"{self.path} is not a database; `sparqlk load DB FILE...` makes one") from None
        except OSError as error:
            raise DatabaseError(f"{self.path} cannot be read: {error.strerror}") from None
        except (ValueError, KeyError, TypeError):
            pass
        raise DatabaseError(f"{self._pointer} is damaged; restore the database from a backup")

    @property
    def reindex_command(self) -> str:
        return f"sparqlk reindex {shlex.quote(str(self.path))}"

    def generation(self, name: str) -> Path:
        return self.path / _GENERATIONS / name

    def new_generation(self) -> Path:
        """Names are random, so that a reader notices even a database that was replaced whole."""
        folder = self.generation(secrets.token_hex(8))
        folder.mkdir(parents=True)
        return folder

    def publish(self, generation: Path, version: int = FORMAT) -> None:
        """Makes a finished generation durable, and then current. The rename is the commit."""
        for parent, _, names in os.walk(generation, topdown=False):
            for name in names:
                _sync(Path(parent, name))
            _sync(Path(parent))
        _sync(generation.parent)
        new = self.path / _NEW_POINTER
        new.write_text(json.dumps({"format": version, "generation": generation.name}))
        _sync(new)
        os.replace(new, self._pointer)
        _sync(self.path)

    @contextmanager
    def writing(self, waiting: Callable[[], None]) -> Iterator[None]:
        """Holds the writers' lock, making the directory if need be. Afterwards only live generations are left."""
        made = not self.path.exists()
        lock = self._lock(waiting)
        try:
            if made:
                _sync(self.path.parent)
            if is_database(self.path):
                self.current()
            elif set(os.listdir(self.path)) - {_GENERATIONS, _NEW_POINTER, "lost+found"}:
                raise DatabaseError(f"{self.path} is not a database, and holds other files; name a new folder")
            elif sum(1 for _ in self.path.glob(f"{_GENERATIONS}/*")) and not (self.path / _NEW_POINTER).exists():
                raise DatabaseError(f"{self._pointer} is missing; restore the database from a backup")
            else:
                (self.path / _NEW_POINTER).touch()  # marks what follows as a first load that may be cleared away
            self._reclaim()
            try:
                yield
            finally:
                self._reclaim()
                if not is_database(self.path):
                    with suppress(OSError):
                        self._unmake(made)
        finally:
            _unlock(lock)

    def tidy(self) -> None:
        """Reclaims what readers have let go of since the last commit, unless a writer is at work."""
        with suppress(OSError):
            if len(os.listdir(self.path / _GENERATIONS)) > 1:
                lock = os.open(self.path, os.O_RDONLY)
                try:
                    if _try_lock(lock):
                        self._reclaim()
                finally:
                    _unlock(lock)

    def _lock(self, waiting: Callable[[], None]) -> int:
        while True:
            if self.path.exists() and not self.path.is_dir():
                raise DatabaseError(f"{self.path} is a file, and a database is a folder; name the database first")
            self.path.mkdir(parents=True, exist_ok=True)
            lock = os.open(self.path, os.O_RDONLY)
            try:
                if not _try_lock(lock):
                    waiting()
                    fcntl.flock(lock, fcntl.LOCK_EX)
            except BaseException:
                os.close(lock)
                raise
            if os.fstat(lock).st_nlink:  # or a first load failed meanwhile, and took the folder away
                return lock
            os.close(lock)

    def _unmake(self, with_folder: bool) -> None:
        with suppress(FileNotFoundError):
            (self.path / _GENERATIONS).rmdir()
        (self.path / _NEW_POINTER).unlink(missing_ok=True)
        if with_folder:
            self.path.rmdir()

    def _reclaim(self) -> None:
        """Removes the generations that are neither current nor held by a reader."""
        current = self.current() if is_database(self.path) else None
        if current and not (self.generation(current) / META).exists():
            return  # damaged: the others may be all that is left
        for folder in self.path.glob(f"{_GENERATIONS}/*"):
            if folder.name == current:
                continue
            with suppress(OSError), (folder / META).open("rb") as meta:
                if not _try_lock(meta.fileno()):
                    continue
                (folder / META).unlink()
            shutil.rmtree(folder, ignore_errors=True)


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _unlock(descriptor: int) -> None:
    """Closing is not enough: a process that was forked meanwhile has a copy."""
    fcntl.flock(descriptor, fcntl.LOCK_UN)
    os.close(descriptor)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
