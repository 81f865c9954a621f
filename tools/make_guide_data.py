"""Write the made-up files that the guides read: `python tools/make_guide_data.py`. The others hold published counts."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parents[1] / "docs" / "guides" / "data"
# Each term's organ class, and its mean number of episodes on placebo, on the low dose and on the high dose.
TERMS = {
    "Nausea": ("Gastrointestinal", 0.06, 0.15, 0.3),
    "Diarrhoea": ("Gastrointestinal", 0.05, 0.05, 0.05),
    "Vomiting": ("Gastrointestinal", 0.02, 0.02, 0.02),
    "Dizziness": ("Nervous system", 0.02, 0.05, 0.14),
    "Headache": ("Nervous system", 0.15, 0.15, 0.15),
    "Syncope": ("Nervous system", 0.005, 0.005, 0.005),
    "Pruritus": ("Skin", 0.01, 0.01, 0.01),
    "Rash": ("Skin", 0.03, 0.03, 0.03),
}


def adverse_events():
    rng = np.random.default_rng(1)
    terms = pd.DataFrame.from_dict(TERMS, "index", columns=["organ", "Placebo", "Low", "High"])
    patients = pd.DataFrame({"id": range(1, 451), "arm": np.repeat(["Placebo", "Low", "High"], 150)})
    episodes = rng.poisson(terms[patients.arm].T)
    patient, term = np.repeat(np.nonzero(episodes), episodes[episodes > 0], axis=1)
    events = pd.DataFrame({"id": patient + 1, "organ": terms.organ.to_numpy()[term], "term": terms.index[term]})
    return {"patients": patients, "events": events}


def reports():
    """Three associations are planted among 40 drugs and 50 reactions."""
    rng = np.random.default_rng(1)
    size = 20_000
    drug, reaction = rng.geometric(0.08, (2, size)) % [[40], [50]]
    for cause, effect, share in [(3, 30, 0.04), (12, 7, 0.1), (25, 41, 0.06)]:
        reaction[(drug == cause) & (rng.random(size) < share)] = effect
    names = pd.DataFrame({"drug": drug, "reaction": reaction}).astype(str).radd(["D", "R"])
    return {"reports": names.rename_axis("report").reset_index()}


def accuracy():
    rng = np.random.default_rng(1)
    is_ill = rng.random(200) < 0.25
    is_positive = rng.random(200) < np.where(is_ill, 0.9, 0.08)
    disease = np.where(is_ill, "present", "absent")
    patients = pd.DataFrame({"disease": disease, "test": np.where(is_positive, "positive", "negative")})
    invalid = pd.DataFrame({"disease": ["present", "absent", "absent"], "test": "invalid"})
    return {"accuracy": pd.concat([patients, invalid])}


def outbreak():
    """Only the mousse makes guests ill. Those who take it tend to take coffee too."""
    rng = np.random.default_rng(1)
    guests = pd.DataFrame(rng.random((90, 5)) < 0.5, columns=["chicken", "salad", "rice", "prawns", "mousse"])
    guests["coffee"] = rng.random(90) < np.where(guests.mousse, 0.8, 0.3)
    guests["ill"] = rng.random(90) < np.where(guests.mousse, 0.65, 0.1)
    return {"dinner": guests.astype(int)}


if __name__ == "__main__":
    for name, frame in (adverse_events() | reports() | accuracy() | outbreak()).items():
        frame.to_csv(FOLDER / f"{name}.csv", index=False)
