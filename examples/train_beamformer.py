"""Trains a small mask network through the MVDR beamformer, on a voice and a noise in simulated rooms.

It prints the SDR on new rooms before and after, and fails unless training has raised that by 3 dB.
"""

import itertools

import numpy as np
import torch
from numpy.random import Generator

import unbraid
import unbraid.torch

RATE, SAMPLES, WINDOW, MICROPHONES = 8000, 16000, 512, 4
SOUND_SPEED = 343


def voice(random: Generator) -> np.ndarray:
    """Syllables of a gliding pitch."""
    t = np.arange(SAMPLES) / RATE
    pitch = random.uniform(110, 220) * (1 + 0.1 * np.sin(2 * np.pi * random.uniform(0.5, 2) * t))
    phase = 2 * np.pi * np.cumsum(pitch) / RATE
    harmonics = sum(random.uniform(0.3, 1) * np.sin(k * phase) / k**0.5 for k in range(1, 15))
    return np.asarray(harmonics * np.maximum(np.sin(2 * np.pi * (random.uniform(2, 4) * t + random.random())), 0))


def noise(random: Generator) -> np.ndarray:
    return np.convolve(random.standard_normal(SAMPLES), random.uniform(0.3, 0.9) ** np.arange(8), "same")


def heard(signal: np.ndarray, room: np.ndarray, array: np.ndarray, random: Generator) -> np.ndarray:
    """The signal from a random place, by the images of the source in the walls (Allen and Berkley 1979)."""
    source = random.uniform(0.1, 0.9, 3) * room
    cells = np.array(list(itertools.product(range(-3, 4), repeat=3)))
    images = cells * room + np.where(cells % 2, room - source, source)
    distances = np.linalg.norm(images - array[:, None], axis=-1)
    gains = 0.6 ** np.abs(cells).sum(1) / distances
    taps = np.rint(distances / SOUND_SPEED * RATE).astype(int)
    responses = np.stack([np.bincount(own, gain, 2 * SAMPLES) for own, gain in zip(taps, gains, strict=True)])
    image = np.fft.irfft(np.fft.rfft(responses) * np.fft.rfft(signal, 2 * SAMPLES))[:, :SAMPLES]
    return np.asarray(image / image[0].std())


class Rooms:
    """Each number gives the spectra of a mixture, and of its voice at the first microphone."""

    def __init__(self, numbers: range) -> None:
        self.numbers = numbers

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        random = np.random.default_rng(self.numbers[k])
        room = random.uniform([3, 3, 2.4], [7, 7, 3])
        array = room * random.uniform(0.3, 0.7, 3) + random.uniform(-0.15, 0.15, (MICROPHONES, 3))
        target = heard(voice(random), room, array, random)
        mixture = target + heard(noise(random), room, array, random) + 0.01 * random.standard_normal(target.shape)
        spectra = unbraid.stft(np.vstack([mixture, target[:1]]).astype(np.float32), WINDOW, threads=1)
        return spectra[:-1], spectra[-1]


def sdr(network: torch.nn.Module, mixtures: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """The beamformer's mean, in dB."""
    levels = mixtures.abs().mean(1, keepdim=True).add(1e-4).log()
    masks = network(levels - levels.mean(-1, keepdim=True)).sigmoid()
    estimates = unbraid.torch.mvdr(mixtures, masks[:, 0], masks[:, 1], threads=1)
    energy, error = (z.abs().square().sum((1, 2)) for z in (targets, estimates - targets))
    return 10 * (energy / error).log10().mean()


def main() -> None:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    network = torch.nn.Sequential(
        torch.nn.Conv2d(1, 8, 5, padding=2), torch.nn.ReLU(), torch.nn.Conv2d(8, 2, 3, padding=1)
    )
    optimiser = torch.optim.Adam(network.parameters(), 0.01)
    new = next(iter(torch.utils.data.DataLoader(Rooms(range(32)), 32)))
    unprocessed = 10 * (new[1].abs().square().sum() / (new[0][:, 0] - new[1]).abs().square().sum()).log10().item()
    before = sdr(network, *new).item()
    for batch in torch.utils.data.DataLoader(Rooms(range(100, 900)), 8, num_workers=2):
        optimiser.zero_grad()
        (-sdr(network, *batch)).backward()
        optimiser.step()
    after = sdr(network, *new).item()
    print(f"SDR on new rooms: {unprocessed:.1f} dB as mixed, {before:.1f} dB before training, {after:.1f} dB after")
    if after < max(before, unprocessed) + 3:
        raise SystemExit("training gained less than 3 dB")


if __name__ == "__main__":
    main()
