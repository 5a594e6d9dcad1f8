import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from conftest import RATE

import unbraid

BRIEFLY = {"restarts": 1, "iterations": 10}


def snr(truth, estimate):
    return 10 * np.log10((truth**2).sum() / ((truth - estimate) ** 2).sum())


def test_separation_keeps_the_type_and_scores_as_numpy_does(images):
    mixture = np.asfortranarray(images.sum(0), np.float32)
    s = unbraid.separate(mixture, RATE, 2, uncertainty=True, **BRIEFLY)
    assert s.sources.dtype == np.float32
    np.testing.assert_allclose(s.sources.sum(0) + s.residual, mixture, atol=1e-6)
    np.testing.assert_allclose(s.covariance, s.covariance.conj().swapaxes(-1, -2))
    assert np.abs(s.mean.imag).max() > 0
    scores = unbraid.evaluate(images[::-1], s.sources)
    assert [score.estimate for score in scores] == [1, 0]
    assert scores[1].sdr == pytest.approx(snr(images[0], s.sources[0]), abs=1e-4)
    assert scores[1].sdr > 20


def test_models_survive_files_and_pickles(images, tmp_path):
    low, high = (unbraid.train(image[0], RATE, components=8, iterations=10, window=256) for image in images)
    low.save(tmp_path / "low.model")
    s = unbraid.separate(images.sum(0)[0], RATE, models=[tmp_path / "low.model", pickle.loads(pickle.dumps(high))])
    assert s.run["names"] == ["low", "source_2"]
    assert snr(images[0, 0], s.sources[0]) > 15
    before = low.statistics(images[0], RATE)
    assert low.updated(before).statistics(images[0], RATE).divergence < before.divergence


def test_microphones_of_unequal_length_are_one_recording(images, tmp_path):
    mixture = images.sum(0)
    parts = [mixture[0].copy(), mixture[1, :-100].copy()]
    mixture[1, -100:] = 0
    whole = unbraid.separate(mixture, RATE, 2, **BRIEFLY)
    np.testing.assert_array_equal(unbraid.separate(parts, RATE, 2, **BRIEFLY).sources, whole.sources)
    assert [channel["state"] for channel in whole.run["survey"]["channels"]] == ["live", "live"]
    paths = [tmp_path / "left.wav", tmp_path / "right.wav"]
    for path, part in zip(paths, parts, strict=True):
        unbraid.write_audio(path, part, RATE, "float64")
    unbraid.process_file("separate", paths, tmp_path / "out", sources=2, **BRIEFLY)
    np.testing.assert_allclose(unbraid.read_audio(tmp_path / "out" / "source_1.wav")[0], whole.sources[0], atol=1e-6)


def test_denoising_takes_a_noise_print_and_a_model(images):
    clean = np.pad(images[0, 0], (RATE, 0))
    noisy = clean + 0.3 * clean.std() * np.random.default_rng(0).standard_normal(len(clean))
    model = unbraid.train(images[0, 0], RATE, components=8, iterations=10)
    for options in ({"noise": (0, 0.9)}, {"noise": (0, 0.9), "model": model}):
        assert snr(clean, unbraid.denoise(noisy, RATE, **options).audio) > snr(clean, noisy) + 3


def test_a_delayed_estimate_is_scored_with_its_delay():
    reference = np.random.default_rng(0).standard_normal(2 * RATE)
    assert unbraid.evaluate([reference], [np.roll(reference, 1105)])[0].delay == 1105


def test_known_filters(images):
    s = unbraid.separate(images.sum(0), RATE, filters=[[[0.4], [0.1]], [[0.1], [0.4]]], dry=True, **BRIEFLY)
    assert snr(images[0, 0] / 0.4, s.dry[0]) > 20


def test_restoration_in_memory_and_in_files(images, tmp_path):
    clean = images[0, 0]
    noisy = clean + 0.05 * np.random.default_rng(1).standard_normal(len(clean))
    assert snr(clean, unbraid.denoise(noisy, RATE, 0.05**2).audio) > snr(clean, noisy) + 6
    damaged = clean.copy()
    damaged[8000:8080] = 0
    mended = unbraid.inpaint(damaged, RATE, [(1, 1.01)])
    assert snr(clean[8000:8080], mended.audio[8000:8080]) > 20
    unbraid.write_audio(tmp_path / "in.wav", damaged, RATE, "float64")
    unbraid.process_file("inpaint", tmp_path / "in.wav", tmp_path / "out.wav", gaps=[(1, 1.01)])
    np.testing.assert_array_equal(unbraid.read_audio(tmp_path / "out.wav")[0][0], mended.audio)


def test_features_calibration_and_recognition(images):
    truths = [unbraid.features(image, RATE, channel=1) for image in images]
    raw = unbraid.source_features(images.sum(0), RATE, 2, raw=True, **BRIEFLY)
    found = unbraid.source_features(images.sum(0), RATE, 2, calibration=unbraid.calibrate(truths, raw), **BRIEFLY)
    held = [abs(f.mean - t.mean) <= 1.96 * np.sqrt(f.variance) for f, t in zip(found, truths, strict=True)]
    assert np.mean(held) == pytest.approx(0.95, abs=0.01)
    recogniser = unbraid.enrol({"low": truths[:1], "high": truths[1:]}, gaussians=2)
    assert [unbraid.recognise(recogniser, f)[0][0] for f in raw] == ["low", "high"]


@pytest.mark.parametrize(
    ("mixture", "options", "kind", "words"),
    [
        (np.broadcast_to(0.0, (10**10, 2)), {}, unbraid.OptionError, "transposed"),
        (np.zeros((2, 99), np.int16), {}, unbraid.OptionError, "full scale"),
        (np.zeros((2, 0)), {}, unbraid.OptionError, "empty"),
        (np.zeros((2, 2, 99)), {}, unbraid.Error, "channels . frames"),
        (np.full((2, 99), np.nan), {}, unbraid.Error, "NaN"),
        (np.zeros((2, 99)), {"iteration": 3}, unbraid.OptionError, 'unknown option "iteration"'),
        (np.zeros((2, 99)), {"models": [unbraid.Model(b"junk")]}, unbraid.Error, "not an .npz"),
    ],
)
def test_bad_input_is_named(mixture, options, kind, words):
    with pytest.raises(kind, match=words):
        unbraid.separate(mixture, RATE, 2, **options)


def test_other_threads_run_and_ctrl_c_stops_it(images):
    """The timer needs the GIL. Without the signal, the call would take a minute or so."""
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job starts with it ignored
    threads = threading.active_count()
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    with pytest.raises(KeyboardInterrupt):
        unbraid.separate(images.sum(0), RATE, 2, iterations=100_000, restarts=3)
    for thread in threading.enumerate()[threads:]:
        thread.join(30)
    assert threading.active_count() == threads


def frames_of_silence(length):
    return len(unbraid.features(np.zeros(length), RATE).mean)


def everything_in(folder):
    """Makes each kind of call, with a relative path, a warning and a failure."""
    os.chdir(folder)
    x = np.sin(np.arange(4000) ** 1.5) / 2
    unbraid.write_audio("x.wav", x, RATE)
    with unbraid.DereverbStream(1, RATE) as stream:
        streamed = np.concatenate([stream.process(x), stream.flush()])
    filtered = unbraid.kernels.wiener(x.reshape(2, 40, 50), np.ones((1, 40, 50)), np.ones((1, 1, 2, 40)))
    with pytest.warns(UserWarning, match="only row 1"):
        unbraid.features(x.reshape(2, -1), RATE)
    with pytest.raises(unbraid.OptionError, match="unknown backend"):
        unbraid.features(x, RATE, backend="abacus")
    return unbraid.read_audio("x.wav")[0], streamed, filtered


def test_a_child_forked_after_the_first_call_gets_the_same_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "child").mkdir()
    wanted = everything_in(tmp_path)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(frames_of_silence, (800,)).get(60) == 11
        got = pool.apply_async(everything_in, (tmp_path / "child",)).get(60)
    for own, want in zip(got, wanted, strict=True):
        np.testing.assert_array_equal(own, want)
    assert (tmp_path / "child" / "x.wav").exists()


def test_a_batch_has_the_features_of_each_row(images):
    rows = images[:, 0]
    batch = unbraid.batch_features(rows, RATE, deltas=1)
    for row, mean in zip(rows, batch.mean, strict=True):
        np.testing.assert_array_equal(mean, unbraid.features(row, RATE, deltas=1).mean)


def test_a_forked_child_is_refused_its_parents_stream_and_fit_and_can_open_its_own(images):
    mixture = images.sum(0)

    def opened():
        return unbraid.DereverbStream(2, RATE), unbraid.Fitter(mixture, RATE, 2)

    def child():
        own_stream, own_fit = opened()  # whose numbers may be those of the parent's
        for inherited, use in ((stream, stream.flush), (fit, fit.step)):
            with pytest.raises(unbraid.ForkError, match="does not survive a fork"):
                use()
            inherited.close()
        assert own_stream.process(mixture).shape[0] == 2
        assert own_fit.step() == first

    stream, fit = opened()
    first = fit.step()
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    process.join()
    assert process.exitcode == 0
    assert fit.step() != first


def test_children_forked_before_the_first_call_work():
    script = """
import multiprocessing, test_tasks
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(test_tasks.frames_of_silence, [80, 800]))
"""
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=os.path.dirname(__file__), text=True, timeout=60
    )
    assert printed == "[2, 11]\n"
