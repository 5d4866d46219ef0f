"""Writing output files so that neither the model nor an earlier output can come to harm."""

from __future__ import annotations

import contextlib
import importlib.util
import os
from collections.abc import Iterator
from pathlib import Path

from ..core.errors import UsageError

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(output: FilePath, model_file: Path | None) -> Iterator[Path]:
    """A path to write to, which takes the place of `output` only once all is written."""
    target = Path(output)
    try:
        if target.is_dir():
            raise UsageError(f"cannot write '{output}': it is a folder")
        if target.exists():
            if model_file and model_file.exists() and target.samefile(model_file):
                raise UsageError(f"'{output}' is the model itself", hint="choose another name")
            if not target.is_file():  # a device or a pipe must stay what it is
                yield target
                return
        real = Path(os.path.realpath(target))
        draft = real.with_name(f".sojourn-{os.urandom(6).hex()}{target.suffix.lower()}")
        draft.touch(exist_ok=False)
        try:
            yield draft
            if real.exists():
                draft.chmod(real.stat().st_mode)
            draft.replace(real)
        finally:
            draft.unlink(missing_ok=True)
    except FileNotFoundError:
        raise UsageError(f"cannot write '{output}': its folder does not exist") from None
    except OSError as error:
        raise UsageError(f"cannot write '{output}': {error.strerror or error}") from None


def write_text(text: str, output: FilePath, model_file: Path | None) -> None:
    with replacing(output, model_file) as path:
        path.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def require_extra(extra: str, module: str, purpose: str) -> None:
    if importlib.util.find_spec(module) is None:
        hint = f'in Sojourn\'s folder, run: pip install -e ".[{extra}]"'
        raise UsageError(f"{purpose} needs the package '{module}'", hint=hint)
