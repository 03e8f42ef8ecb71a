"""Messages and errors as the Connect protocol writes them, in JSON or in protobuf's binary form."""

import base64
import json
import struct
from http import HTTPStatus
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import Descriptor
from google.protobuf.message import DecodeError, Message
from google.protobuf.message_factory import GetMessageClass
from google.rpc import error_details_pb2

from floorwright.errors import invalid_input
from floorwright.formats import proto_json
from floorwright.validation.faults import Faults
from floorwright_service.web.calls import CallError

END_OF_STREAM = 2  # This flag marks the last envelope of a stream.
_ENVELOPE = struct.Struct(">BI")  # It holds the flags, and the length of what follows.
_CLIENT_CLOSED_REQUEST = 499
_HTTP_STATUSES = {
    "CANCELLED": _CLIENT_CLOSED_REQUEST,
    "INVALID_ARGUMENT": HTTPStatus.BAD_REQUEST,
    "FAILED_PRECONDITION": HTTPStatus.BAD_REQUEST,
    "OUT_OF_RANGE": HTTPStatus.BAD_REQUEST,
    "UNAUTHENTICATED": HTTPStatus.UNAUTHORIZED,
    "PERMISSION_DENIED": HTTPStatus.FORBIDDEN,
    "NOT_FOUND": HTTPStatus.NOT_FOUND,
    "ALREADY_EXISTS": HTTPStatus.CONFLICT,
    "ABORTED": HTTPStatus.CONFLICT,
    "RESOURCE_EXHAUSTED": HTTPStatus.TOO_MANY_REQUESTS,
    "UNIMPLEMENTED": HTTPStatus.NOT_IMPLEMENTED,
    "UNAVAILABLE": HTTPStatus.SERVICE_UNAVAILABLE,
    "DEADLINE_EXCEEDED": HTTPStatus.GATEWAY_TIMEOUT,
}


def decode(data: bytes, sort: Descriptor, is_json: bool) -> Message:
    """JSON is read as a job file is, so every fault is listed by its path."""
    message, faults = GetMessageClass(sort)(), Faults()
    try:
        if is_json:
            document = proto_json.load(data.decode("utf-8-sig") or "{}", "")
            proto_json.fill(message, document, faults)
        else:
            message.ParseFromString(data)
    except (UnicodeError, DecodeError):
        raise invalid_input("request", f"is not {'UTF-8' if is_json else 'protobuf'}") from None
    faults.raise_if_any()
    return message


def encode(message: Message, is_json: bool) -> bytes:
    return compact(as_document(message)) if is_json else message.SerializeToString()


def as_document(message: Message) -> dict[str, Any]:
    """As `--json` prints it: with snake_case names, and with zeros and empty lists."""
    return json_format.MessageToDict(
        message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True
    )


def compact(document: dict[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()


def enveloped(data: bytes, flags: int = 0) -> bytes:
    return _ENVELOPE.pack(flags, len(data)) + data


def opened(envelope: bytes) -> bytes:
    data = envelope[_ENVELOPE.size :]
    if envelope[: _ENVELOPE.size] != _ENVELOPE.pack(0, len(data)):
        raise invalid_input("request", "must be one message in an envelope, without compression")
    return data


def http_status(error: CallError) -> int:
    return _HTTP_STATUSES.get(error.code, HTTPStatus.INTERNAL_SERVER_ERROR)


def error_document(error: CallError) -> dict[str, Any]:
    code = "canceled" if error.code == "CANCELLED" else error.code.lower()
    return {"code": code, "message": error.message, "details": list(map(_detail, error.details))}


def _detail(detail: Any) -> dict[str, Any]:
    """Connect's clients decode `value`. Others read the same in `debug`."""
    document = {
        "type": detail.TypeName(),
        "value": base64.b64encode(detail.value).decode().rstrip("="),
    }
    listed = error_details_pb2.BadRequest()
    if detail.Unpack(listed):
        document["debug"] = json_format.MessageToDict(listed, preserving_proto_field_name=True)
    return document
