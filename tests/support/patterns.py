"""Patterns worked out apart from the design code. Positions are in wavelengths."""

import numpy as np


def towards(azimuth_deg, elevation_deg=0.0):
    az, el = np.broadcast_arrays(np.radians(azimuth_deg), np.radians(elevation_deg))
    return np.stack([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)], axis=-1)


def response(positions, weights, directions):
    return abs(np.exp(2j * np.pi * directions @ np.transpose(positions)) @ np.conj(weights))


def depth_db(positions, weights, look, directions):
    return 20 * np.log10(
        response(positions, weights, look) / np.max(response(positions, weights, directions))
    )


def snr_factor(positions, weights, look):
    return response(positions, weights, look) ** 2 / (len(weights) * np.sum(abs(weights) ** 2))


def sector(centre_deg, width_deg):
    return towards(centre_deg + np.linspace(-0.5, 0.5, 2001) * width_deg)


def square(azimuth_deg, elevation_deg, width_deg):
    across, up = np.meshgrid(*[np.linspace(-0.5, 0.5, 41) * width_deg] * 2)
    return towards(azimuth_deg + across / np.cos(np.radians(elevation_deg)), elevation_deg + up)
