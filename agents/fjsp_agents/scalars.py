"""Scalars for TensorBoard, written without torch."""

import time
from collections.abc import Mapping

from fjsp_gym.formats.files import StrPath, make_folder


class ScalarLog:
    def __init__(self, folder: StrPath) -> None:
        from tensorboard.summary.writer.event_file_writer import EventFileWriter

        self._writer = EventFileWriter(str(make_folder(folder)), flush_secs=5)

    def write(self, step: int, values: Mapping[str, float]) -> None:
        from tensorboard.compat.proto.event_pb2 import Event
        from tensorboard.compat.proto.summary_pb2 import Summary

        summary = Summary(value=[Summary.Value(tag=tag, simple_value=float(value)) for tag, value in values.items()])
        self._writer.add_event(Event(wall_time=time.time(), step=step, summary=summary))

    def close(self) -> None:
        self._writer.close()
