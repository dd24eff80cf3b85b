"""`read` gives what the command prints."""

import copy
import pickle
from pathlib import Path

import numpy as np
import pytest
from kit import OTHER, TEXT, command, command_json, film, jpeg, picture, pixels
from PIL import Image

import blurread


def dictionaries(readings: list[blurread.Reading]) -> list[dict[str, object]]:
    return [reading.to_dict() for reading in readings]


def test_the_version_is_that_of_the_command() -> None:
    assert command("--version").split() == ["blurread", blurread.__version__]


@pytest.mark.parametrize("kind", ["clip", "video"])
def test_a_film_reads_as_with_the_command(kind: str, request: pytest.FixtureRequest) -> None:
    path = request.getfixturevalue(kind)
    first, second = readings = blurread.read(path)
    assert (first.text, second.text) == (TEXT, OTHER)
    assert first.start == 0 < first.end <= second.start < second.end
    assert dictionaries(readings) == command_json("read", path)


def test_a_document_has_a_reading_for_each_page(tmp_path: Path) -> None:
    picture().save(path := tmp_path / "two pages é.pdf", save_all=True, append_images=[picture(OTHER)])
    readings = blurread.read(str(path))
    assert [(it.text, it.page, it.source) for it in readings] == [(TEXT, 1, str(path)), (OTHER, 2, str(path))]
    assert dictionaries(readings) == command_json("read", path)


def test_frames_read_alike_as_a_folder_a_list_a_generator_and_one_array(tmp_path: Path) -> None:
    frames = film(TEXT, OTHER)
    for number, frame in enumerate(frames):
        frame.save(tmp_path / f"{number}.png")
    from_folder = blurread.read(tmp_path)
    assert [reading.text for reading in from_folder] == [TEXT, OTHER]
    assert dictionaries(from_folder) == command_json("read", tmp_path)
    for source in (frames, (np.array(frame) for frame in frames), np.stack(frames)):
        assert [reading.lines for reading in blurread.read(source)] == [reading.lines for reading in from_folder]


def test_photographs_are_each_read_alone(tmp_path: Path, caplog: pytest.LogCaptureFixture) -> None:
    texts = [TEXT, OTHER, "Total 84.50"]
    for number, text in enumerate(texts):
        picture(text).resize((480 + 30 * number, 160)).save(tmp_path / f"{number}.png")
    readings = blurread.read(tmp_path)
    assert [(it.text, it.source) for it in readings] == list(
        zip(texts, map(str, sorted(tmp_path.iterdir())), strict=True)
    )
    assert dictionaries(readings) == command_json("read", tmp_path)
    assert dictionaries(blurread.read(tmp_path, as_="frames")) == command_json("read", tmp_path, "--as", "frames")
    assert [reading.text for reading in blurread.read(map(picture, texts), as_="photographs")] == texts
    assert caplog.text == ""

    (tmp_path / "1.png").write_bytes(b"")
    with pytest.raises(blurread.Error, match=r"1\.png") as caught:
        blurread.read(tmp_path, as_="photographs")
    assert [reading.text for reading in caught.value.readings] == texts[::2]
    with pytest.raises(ValueError, match="as_: expected"):
        blurread.read(tmp_path, as_="film")


def test_a_list_of_similar_photographs_is_not_blended() -> None:
    texts = [f"Invoice {number}" for number in (2345, 7346, 2987, 1381)]
    assert [reading.text for reading in blurread.read(map(picture, texts))] == texts


def test_a_list_of_paths_and_a_closed_image_are_explained(tmp_path: Path) -> None:
    picture().save(path := tmp_path / "label.png")
    with pytest.raises(TypeError, match="one path at a time"):
        blurread.read([path])  # type: ignore[list-item]
    with Image.open(path) as image:
        pass
    with pytest.raises(blurread.Error, match=r"label\.png"):
        blurread.read(image)


def test_a_blank_picture_has_one_empty_reading() -> None:
    [reading] = blurread.read(pixels(""))
    assert (reading.text, reading.lines, reading.fields, reading.source) == ("", [], [], None)


def test_the_attributes_are_the_members_of_the_json(clip: Path) -> None:
    reading = blurread.read(clip, field="when=March")[0]
    plain = reading.to_dict()
    [line], [field] = reading.lines, reading.fields
    assert [word.text for word in line.words] == TEXT.split()
    assert "".join(character.text for character in line.characters) == line.text == TEXT
    for placed, members in [(line, plain["lines"][0]), (field, plain["fields"][0])]:
        assert (placed.confidence, list(map(list, placed.quad))) == (members["confidence"], members["quad"])
    reading = blurread.read(clip)[0]
    motion, members = reading.frames[2], reading.to_dict()["frames"][2]
    assert (list(motion.shift), motion.blur._asdict()) == (members["shift"], members["blur"])


def test_a_reading_is_a_value(clip: Path) -> None:
    first, second = blurread.read(clip)
    for twin in (pickle.loads(pickle.dumps(first)), copy.deepcopy(first)):
        assert twin == first != second
        assert (twin.lines, twin.end, hash(twin)) == (first.lines, first.end, hash(first))
    with pytest.raises(AttributeError):
        first.text = OTHER
    assert str(first) == TEXT
    assert repr(blurread.read(pixels())) == f"[Reading(text='{TEXT}')]"


def test_a_missing_file_is_named(tmp_path: Path) -> None:
    with pytest.raises(FileNotFoundError, match=r"absent\.png") as caught:
        blurread.read(tmp_path / "absent.png")
    twin = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(twin, blurread.Error)
    assert (type(twin), str(twin), twin.kind) == (caught.type, str(caught.value), "not-found")


@pytest.mark.parametrize(("contents", "kind"), [(b"", "invalid"), (b"Dear Sir", "unsupported"), (b"%PDF-1", "invalid")])
def test_a_bad_file_is_named(tmp_path: Path, contents: bytes, kind: str) -> None:
    (path := tmp_path / "bad.png").write_bytes(contents)
    with pytest.raises(blurread.Error, match=r"bad\.png: ") as caught:
        blurread.read(path)
    assert pickle.loads(pickle.dumps(caught.value)).kind == kind


def test_a_video_that_is_cut_off_raises_with_what_was_read(video: Path, tmp_path: Path) -> None:
    (path := tmp_path / "cut.mkv").write_bytes(video.read_bytes()[: video.stat().st_size // 3])
    with pytest.raises(blurread.Error, match=r"cut\.mkv") as caught:
        blurread.read(path)
    assert [reading.text for reading in caught.value.readings] == [TEXT]


def test_a_damaged_frame_is_logged_and_skipped(tmp_path: Path, caplog: pytest.LogCaptureFixture) -> None:
    for number, frame in enumerate(film(TEXT, each=6)):
        (tmp_path / f"{number}.jpg").write_bytes(jpeg(frame)[: 100 if number == 5 else None])
    assert [reading.text for reading in blurread.read(tmp_path)] == [TEXT]
    assert "5.jpg" in caplog.text


@pytest.mark.parametrize("url", ["http://me:s3cret@127.0.0.1:1/v", "me:s3cret@127.0.0.1", "127.0.0.1/v?pwd=s3cret"])
def test_a_url_is_refused_without_its_password(url: str) -> None:
    with pytest.raises(blurread.Error, match="watched") as caught:
        blurread.read(url)
    assert "s3cret" not in repr(caught.value)
