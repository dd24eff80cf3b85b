"""The two networks. Both are small enough to run in milliseconds on one core."""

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
        # On a CPU, the gradient down a column takes a fifth of the time of that along a row.
        weight = self.convolution.weight.mT
        normed: Tensor = self.norm(
            turned(functional.conv2d(turned(picture), weight, padding=(3, 0), groups=len(weight)))
        )
        return normed


def context(channels: int) -> Residual:
    """Looks three columns each way, then mixes the channels."""
    mix = nn.Conv2d(2 * channels, channels, 1)
    nn.init.zeros_(mix.weight)
    return Residual(Spread(channels), nn.Conv2d(channels, 2 * channels, 1), nn.ReLU(inplace=True), mix)


class LineNetwork(nn.Module):
    """From a strip 24 pixels high to, for each four columns, two steps of CTC scores and a view."""

    def __init__(self, channels: int = 160, depth: int = 6) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            layer(1, 32, (6, 6), (2, 2), (2, 2)),
            layer(32, 48, (3, 3), (2, 1), (1, 1)),
            layer(48, 80, (4, 4), (2, 2), (1, 1)),
            Normed(80, channels, (3, 1)),
            *(context(channels) for _ in range(depth)),
            layer(channels, channels, 1),
            nn.Conv2d(channels, 2 * CLASSES + VIEWS, 1),
        )

    def forward(self, strips: Tensor) -> Tensor:
        scores: Tensor = self.layers(strips)
        return scores


class Detector(nn.Module):
    """From a picture to MAPS numbers for each cell of 4 by 4 pixels."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(layer(1, 32, 8, 4, 2), layer(32, 16, 1))
        self.middle = nn.Sequential(layer(16, 32, 4, 2, 1), Residual(layer(32, 32, 3, 1, 1)))
        self.coarse = nn.Sequential(
            layer(32, 48, 4, 2, 1),
            Residual(layer(48, 48, 3, 1, 1)),
            Residual(layer(48, 48, 3, 1, 1)),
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
