"""`LiveReader` and `watch`."""

import base64
import socket
import threading
import time
from collections.abc import Iterator
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import groupby, islice
from pathlib import Path

import numpy as np
import pytest
from kit import OTHER, PATIENCE, TEXT, film, jpeg, picture, pixels, script

import blurread


class Camera(BaseHTTPRequestHandler):
    """An MJPEG stream behind a password, which hangs up after every thirty frames."""

    def do_GET(self) -> None:
        if self.headers["Authorization"] != "Basic " + base64.b64encode(b"me:s3cret").decode():
            self.wfile.write(b'HTTP/1.0 401 No\r\nWWW-Authenticate: Basic realm="camera"\r\n\r\n')
            return
        self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: multipart/x-mixed-replace; boundary=f\r\n\r\n")
        for _ in range(30):
            self.wfile.write(b"--f\r\nContent-Type: image/jpeg\r\n\r\n" + jpeg(picture()) + b"\r\n")
            time.sleep(1 / 30)


@pytest.fixture
def host() -> Iterator[str]:
    with ThreadingHTTPServer(("127.0.0.1", 0), Camera) as server:
        threading.Thread(target=server.serve_forever).start()
        yield f"127.0.0.1:{server.server_port}"
        server.shutdown()


def texts(readings: list[blurread.Reading]) -> list[str]:
    return [text for text, _ in groupby(reading.text for reading in readings if reading.text in (TEXT, OTHER))]


def test_pushed_frames_are_followed_though_their_array_is_used_again() -> None:
    reader, array, readings = blurread.LiveReader(), pixels(), []
    for frame in film(TEXT, OTHER):
        array[:] = np.asarray(frame)
        readings.append(reader.push(array))
    assert texts(readings) == [TEXT, OTHER]


def test_a_live_reader_takes_fields_and_a_window() -> None:
    reader = blurread.LiveReader(field="total=number", once=True, frames=4)
    readings = [reader.push(frame) for frame in film("Total 84.50", each=30)]
    assert [(field.name, field.value) for reading in readings for field in reading.fields] == [("total", "84.50")]
    assert len(readings[-1].frames) == 4


def test_a_recording_is_watched_to_its_end(clip: Path) -> None:
    readings = list(blurread.watch(clip))
    assert readings[-1].text == OTHER
    assert {(it.frame, it.time) for it in readings} == {(number, round(number / 30, 3)) for number in range(40)}


def test_a_lost_stream_is_logged_and_opened_again(host: str, caplog: pytest.LogCaptureFixture) -> None:
    with blurread.watch(f"http://me:s3cret@{host}/video") as watch:
        reading = next(it for it in islice(watch, 3000) if it.text == TEXT and it.frame > 30)
        assert "trying again" in caplog.text
        assert "s3cret" not in f"{caplog.text} {watch!r} {vars(watch)} {reading!r}"
    assert abs(datetime.fromisoformat(reading.time).timestamp() - time.time()) < PATIENCE
    assert list(watch) == []


def test_a_source_that_cannot_be_opened_raises(host: str, tmp_path: Path) -> None:
    with pytest.raises(blurread.Error, match=host) as caught:
        next(blurread.watch(f"http://me:wr0ng@{host}/video"))
    assert caught.value.kind == "unavailable"
    assert "wr0ng" not in repr(caught.value)
    with pytest.raises(FileNotFoundError, match=r"absent\.mp4"):
        next(blurread.watch(tmp_path / "absent.mp4"))
    with pytest.raises(TypeError, match="camera's number"):
        blurread.watch(pixels())


def test_a_camera_starts_no_process() -> None:
    done = script("""
        import resource
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        try:
            next(blurread.watch(63))
        except blurread.Error as error:
            print(error.kind)
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            print(resource.getrusage(resource.RUSAGE_CHILDREN) == before)
    """)
    assert (done.stdout.split(), done.stderr) == (["unavailable", "True"], "")


def test_another_thread_can_close_a_browser_that_nobody_has_joined() -> None:
    watch = blurread.watch("browser", listen="127.0.0.1:0")
    host, port = watch.url.removeprefix("https://").split("/")[0].split(":")
    assert host == "127.0.0.1"
    socket.create_connection((host, int(port))).close()
    threading.Timer(0.2, watch.close).start()
    assert list(watch) == []
    with pytest.raises(blurread.Error, match="cannot change"):
        blurread.watch("browser", listen="127.0.0.1:1")


def test_certificates_are_never_left_unchecked_without_asking() -> None:
    done = script("""
        blurread.watch("demo", insecure=True).close()
        try:
            blurread.watch("https://127.0.0.1:1/video")
        except ValueError as error:
            print(error)
    """)
    assert done.stdout.startswith("insecure: ")
