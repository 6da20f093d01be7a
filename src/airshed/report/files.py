"""Writing a page, figure or table that a user asked for."""

import errno
from pathlib import Path

from airshed.core.errors import AirshedError, InputError
from airshed.store.folder import written_whole


def write_file(file: Path, content: bytes) -> Path:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with written_whole(file) as stream:
            stream.write(content)
    except OSError as error:
        problem = f"cannot be written ({error.strerror or error})"
        if error.errno == errno.ENOSPC:
            raise AirshedError(f"{file}: {problem}") from error
        raise InputError(problem, file=file, mend="Name another place.") from error
    return file
