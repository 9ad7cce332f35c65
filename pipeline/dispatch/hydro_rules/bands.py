"""How far a day and a week may stray from the weekly programme's packets (Anexo 22 §5.1, §6)."""

import numpy as np

DAILY_BAND = 0.10
WEEKLY_BAND = 0.05


def daily_band(
    packets: np.ndarray, done: np.ndarray, is_flexible: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The least, the aimed and the most energy of each plant for the day that follows the days `done`.

    A seasonal or monthly plant may move 10 % from its packet, so long as the remaining days can still bring the week
    within 5 %. The aim shares the deviation so far among the remaining packets. Other plants keep to their packet.
    """
    today, week, rest = packets[len(done)], packets.sum(axis=0), packets[len(done) + 1 :].sum(axis=0)
    low, high, so_far = (1 - DAILY_BAND) * today, (1 + DAILY_BAND) * today, done.sum(axis=0)
    least = np.clip((1 - WEEKLY_BAND) * week - so_far - (1 + DAILY_BAND) * rest, low, high)
    most = np.clip((1 + WEEKLY_BAND) * week - so_far - (1 - DAILY_BAND) * rest, low, high)
    share = np.divide(today, today + rest, out=np.zeros(len(today)), where=today + rest > 0)
    aim = np.clip((week - so_far) * share, least, most)
    return np.where(is_flexible, least, today), np.where(is_flexible, aim, today), np.where(is_flexible, most, today)
