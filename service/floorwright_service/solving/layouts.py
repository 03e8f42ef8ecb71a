"""Which events carry a layout, and what a result says when it has none."""

from floorwright.v1 import EventType, Limit

EVENTS_WITH_LAYOUT = EventType.EVENT_TYPE_INCUMBENT, EventType.EVENT_TYPE_ENDED
NO_LAYOUT_MESSAGES = {
    Limit.LIMIT_CANCELLED: "the job was cancelled before a layout was found",
    Limit.LIMIT_NONE: "the engines found no layout, and cannot prove that there is none",
    Limit.LIMIT_TIME: "no layout was found within the time limit",
    Limit.LIMIT_WORK: "no layout was found within the work limit",
}
