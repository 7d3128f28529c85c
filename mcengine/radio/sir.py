"""Named thresholds of the signal-to-interference ratio (SIR), in dB.

Each has a row for the frame's SF, and a column for the interferer's.

Sources: Goursaud and Gorce, "Dedicated networks for IoT" (2015); Croce et al., "Impact of LoRa
imperfect orthogonality" (2018).
"""

NO_THRESHOLD_DB = -1000.0  # so low that such an interferer never harms a frame

SIR_MATRICES: dict[str, list[list[float]]] = {
    "goursaud": [
        [6, -16, -18, -19, -19, -20],
        [-24, 6, -20, -22, -22, -22],
        [-27, -27, 6, -23, -25, -25],
        [-30, -30, -30, 6, -26, -28],
        [-33, -33, -33, -33, 6, -29],
        [-36, -36, -36, -36, -36, 6],
    ],
    "croce": [
        [1, -8, -9, -9, -9, -9],
        [-11, 1, -11, -12, -13, -13],
        [-15, -13, 1, -13, -14, -15],
        [-19, -18, -17, 1, -17, -18],
        [-22, -22, -21, -20, 1, -20],
        [-25, -25, -25, -24, -23, 1],
    ],
    "orthogonal": [
        [6 if column == row else NO_THRESHOLD_DB for column in range(6)] for row in range(6)
    ],
}
