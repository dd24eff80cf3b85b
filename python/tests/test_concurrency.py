"""Threads, child processes and Ctrl-C. What could hang runs in an interpreter of its own."""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from kit import OTHER, TEXT, film, pixels, script

import blurread


def test_threads_read_side_by_side() -> None:
    frames = [pixels(TEXT), pixels(OTHER)] * 4
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(blurread.read, frames)) == list(map(blurread.read, frames))
        assert list(pool.map(blurread.LiveReader().push, film(TEXT, each=40)))[-1].text == TEXT


@pytest.mark.parametrize("call", ["read", "push", "watch"])
def test_other_threads_run_meanwhile(call: str, clip: Path) -> None:
    frame, turns, is_over = pixels(), [], threading.Event()

    def count() -> None:
        while not is_over.wait(0.001):
            turns.append(None)

    reader, watch, interval = blurread.LiveReader(), blurread.watch(clip), sys.getswitchinterval()
    calls = {"read": lambda: blurread.read(clip), "push": lambda: reader.push(frame), "watch": lambda: next(watch, 0)}
    # The other thread can now run only if this one gives the lock up.
    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=count).start()
        for _ in range(1 if call == "read" else 40):
            calls[call]()
        assert len(turns) > 3
    finally:
        is_over.set()
        sys.setswitchinterval(interval)


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_children_read_as_their_parent_has(method: str, clip: Path, pack: Path) -> None:
    source = """
        import multiprocessing
        method, clip, pack = sys.argv[1:]
        calls = [(clip, {}), (kit.pixels(), {"field": "a=March"}), (kit.strokes(), {"pack": pack})]
        calls += [(kit.film(kit.TEXT, each=3), {"reader": it}) for it in ("two-step", "syntactic")]
        expected = [blurread.read(source, **options) for source, options in calls]
        with multiprocessing.get_context(method).Pool(2) as pool:
            print([pool.apply(blurread.read, [source], options) for source, options in calls] == expected)
            # Under another name the pack is opened anew.
            print("一" in pool.apply(blurread.read, [kit.strokes()], {"pack": pack + "/."})[0].text)
    """
    assert script(source, method, clip, pack).stdout.split() == ["True", "True"]


def test_a_forked_child_and_its_own_child_read_live(clip: Path) -> None:
    source = """
        reader, inherited = blurread.LiveReader(), blurread.watch("browser", listen="127.0.0.1:0")
        for generation in range(3):
            print([reader.push(frame) for frame in kit.film(kit.TEXT)][-1].text)
            print(list(blurread.watch(sys.argv[1]))[-1].text, flush=True)
            if child := os.fork():
                sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        try:
            next(inherited)
        except blurread.Error as error:
            print("forked" in str(error))
    """
    assert script(source, clip).stdout.splitlines() == [TEXT, OTHER] * 3 + ["True"]


def test_a_fork_just_after_the_first_blank_frame_can_read() -> None:
    source = """
        blank, page = kit.pixels("")[:40, :40], kit.pixels()
        blurread.read(blank)
        if child := os.fork():
            os.waitpid(child, 0)
        else:
            print(blurread.read(page)[0].text)
    """
    assert script(source).stdout.strip() == TEXT


@pytest.mark.parametrize(
    "call",
    [
        "blurread.read(itertools.repeat(kit.pixels()))",
        "blurread.read(sys.argv[1])",
        "next(blurread.watch('browser', listen='127.0.0.1:0'))",
    ],
)
def test_ctrl_c_ends_a_call_that_would_never_end(call: str, tmp_path: Path) -> None:
    os.mkfifo(pipe := tmp_path / "endless.mjpeg")
    source = f"""
        import contextlib, itertools, signal, threading

        def feed():
            with contextlib.suppress(BrokenPipeError), open(sys.argv[1], "wb", 0) as pipe:
                for frame in itertools.repeat(kit.jpeg(kit.picture())):
                    pipe.write(frame)

        signal.signal(signal.SIGINT, signal.default_int_handler)
        (feeder := threading.Thread(target=feed, daemon=True)).start()
        threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
        try:
            {call}
        except KeyboardInterrupt:
            print(blurread.read(kit.pixels())[0].text)
        if {"argv" in call}:
            # It ends only once the reading has stopped too, and closed the pipe.
            feeder.join()
    """
    assert script(source, pipe).stdout.strip() == TEXT


def test_the_interpreter_can_exit_while_reading_goes_on() -> None:
    done = script("""
        import itertools, threading
        threading.Thread(target=blurread.read, args=[itertools.repeat(kit.pixels())], daemon=True).start()
        watch = blurread.watch("demo")
        next(watch)
    """)
    assert done.stderr == ""
