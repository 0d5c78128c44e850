"""Detect the encoding of a text file from an editor, a data logger or a spreadsheet."""

import codecs

from attitude_node.text.errors import TextError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or a zip archive: save it as CSV, or unpack it",
    b"\xd0\xcf\x11\xe0": "an Excel workbook: save it as CSV",
    b"ULog\x01": "a PX4 log: run ulog2csv on it, and give the sensor_combined file",
}


def encoding_of(start: bytes) -> str:
    """Return a file's encoding, judged from its first bytes.

    Text that is not Unicode is assumed to be Windows-1252. A wrong guess does not affect numbers,
    which are the same in every code page.
    """
    for mark, encoding in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    for magic, kind in _NOT_TEXT.items():
        if start.startswith(magic):
            raise TextError(f"the file is {kind}")
    head = start[:512].rstrip(b"\0")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 16:
        return "utf-16-be" if even > odd else "utf-16-le"
    if sum(byte < 9 or 13 < byte < 26 for byte in head) > len(head) / 20:
        raise TextError("the file is neither text nor a bag")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
