"""The one place where a file's bytes become text."""

import codecs
from pathlib import Path

from floorwright import limits
from floorwright.errors import refusal

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except OSError as error:
        raise refusal("", f"cannot be read: {error.strerror}", path) from None
    if len(data) > limits.MAX_FILE_BYTES:
        raise refusal("", f"exceeds the limit of {limits.MAX_FILE_BYTES // 2**20} MiB", path)
    encoding = _encoding(data)
    try:
        text = data.decode(encoding).lstrip("\ufeff").removesuffix("\x1a")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        advice = f"byte 0x{data[error.start]:02x} is not {encoding.upper()}; save the file as UTF-8"
        raise refusal(f"line {line}", advice, path) from None
    if not text.strip():
        raise refusal("", "is empty", path)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format that is read starts with an ASCII character, so a zero byte betrays UTF-16.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
