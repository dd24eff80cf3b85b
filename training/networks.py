"""The shapes of the networks that ship, which run in milliseconds on one core, and a teacher for the line network."""

import torch
from torch import Tensor, nn
from torch.nn import functional

CLASSES = 378  # the blank, and the alphabet in src/recognize/alphabet.rs
VIEWS = 6  # upright, mirrored, flipped, upside down, not text, an unknown script
MAPS = 6  # samples/maps.rs names them
Pair = int | tuple[int, int]


class Normed(nn.Module):
    """A convolution with batch normalisation, which the export folds into it."""

    def __init__(
        self, inputs: int, outputs: int, size: Pair, stride: Pair = 1, padding: Pair = 0, groups: int = 1
    ) -> None:
        super().__init__()
        self.convolution = nn.Conv2d(inputs, outputs, size, stride, padding, groups=groups, bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, picture: Tensor) -> Tensor:
        normed: Tensor = self.norm(self.convolution(picture))
        return normed


def layer(inputs: int, outputs: int, size: Pair, stride: Pair = 1, padding: Pair = 0) -> nn.Module:
    return nn.Sequential(Normed(inputs, outputs, size, stride, padding), nn.ReLU(inplace=True))


class Residual(nn.Sequential):
    def forward(self, features: Tensor) -> Tensor:
        change: Tensor = super().forward(features)
        return features + change


def turned(features: Tensor) -> Tensor:
    """A row as a column or a column as a row, with the channels still last in memory."""
    batch, channels, height, width = features.shape
    return features.permute(0, 2, 3, 1).reshape(batch, width, height, channels).permute(0, 3, 1, 2)


class Spread(Normed):
    """Each channel by itself, three columns each way."""

    def __init__(self, channels: int) -> None:
        super().__init__(channels, channels, (1, 7), padding=(0, 3), groups=channels)

    def forward(self, picture: Tensor) -> Tensor:
        if not self.training:
            return super().forward(picture)
        weight = self.convolution.weight
        if picture.is_cuda:
            # The compiler fuses these sums with the normalisation, which it cannot do for a convolution.
            padded, width = functional.pad(picture, (3, 3)), picture.shape[-1]
            spread = padded[..., :width] * weight[..., 0]
            for tap in range(1, 7):
                spread = spread + padded[..., tap : tap + width] * weight[..., tap]
            spread = spread.to(picture.dtype)
        else:
            # On a CPU, the gradient down a column takes a fifth of the time of that along a row.
            spread = turned(functional.conv2d(turned(picture), weight.mT, padding=(3, 0), groups=len(weight)))
        normed: Tensor = self.norm(spread)
        return normed


def context(channels: int) -> Residual:
    """Looks three columns each way, then mixes the channels."""
    mix = nn.Conv2d(2 * channels, channels, 1)
    nn.init.zeros_(mix.weight)
    return Residual(Spread(channels), nn.Conv2d(channels, 2 * channels, 1), nn.ReLU(inplace=True), mix)


def square(channels: int) -> Residual:
    return Residual(layer(channels, channels, 3, 1, 1))


def sequence(channels: int, depth: int) -> list[nn.Module]:
    """From one row of features to, for each of its columns, two steps of CTC scores and a view."""
    head = [layer(channels, channels, 1), nn.Conv2d(channels, 2 * CLASSES + VIEWS, 1)]
    return [*(context(channels) for _ in range(depth)), *head]


def small_line_network() -> nn.Module:
    """A strip is 24 pixels high, and four of its columns make one of the output."""
    return nn.Sequential(
        layer(1, 32, (6, 6), (2, 2), (2, 2)),
        layer(32, 48, (3, 3), (2, 1), (1, 1)),
        layer(48, 80, (4, 4), (2, 2), (1, 1)),
        Normed(80, 160, (3, 1)),
        *sequence(160, 6),
    )


def large_line_network() -> nn.Module:
    """The teacher, with the same input and output and four times the weights."""
    return nn.Sequential(
        layer(1, 48, (6, 6), (2, 2), (2, 2)),
        square(48),
        layer(48, 80, (3, 3), (2, 1), (1, 1)),
        square(80),
        layer(80, 160, (4, 4), (2, 2), (1, 1)),
        square(160),
        Normed(160, 288, (3, 1)),
        *sequence(288, 8),
    )


class Detector(nn.Module):
    """From a picture to MAPS numbers for each cell of 4 by 4 pixels."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(layer(1, 32, 8, 4, 2), layer(32, 16, 1))
        self.middle = nn.Sequential(layer(16, 32, 4, 2, 1), square(32))
        self.coarse = nn.Sequential(
            layer(32, 48, 4, 2, 1),
            square(48),
            square(48),
            Normed(48, 32, 1),
        )
        self.rising = nn.Sequential(layer(32, 48, 3, 1, 1), nn.Conv2d(48, 64, 1), nn.PixelShuffle(2))
        self.head = nn.Sequential(layer(16, 16, 3, 1, 1), nn.Conv2d(16, MAPS, 1))

    def forward(self, picture: Tensor) -> Tensor:
        fine = self.fine(picture)
        middle = self.middle(fine)
        middle = middle + functional.interpolate(self.coarse(middle), scale_factor=2.0)
        cells: Tensor = self.head(torch.relu(fine + self.rising(middle)))
        return cells
