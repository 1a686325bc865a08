"""Writes a small study of regions, and what statsmodels 0.15 makes of it. Run it in this folder."""

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import AnovaRM
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.oneway import anova_oneway
from statsmodels.stats.weightstats import CompareMeans

Result = dict[str, float]
VISITS = ["v1", "v2", "v3"]


def study() -> pd.DataFrame:
    """Three groups of unlike size and spread, at three visits of unlike spread."""
    random = np.random.default_rng(1)
    rows = []
    for k, group in enumerate("a" * 5 + "b" * 9 + "c" * 7):
        age, own = int(random.integers(20, 60)), random.normal(size=3)
        for v, visit in enumerate(VISITS):
            for r in range(3):
                noise = (1 + v) * random.normal() * {"a": 2, "b": 0.5, "c": 1}[group]
                effect = own[r] + noise + r * (v + (group == "b") * v + 0.03 * age)
                row = (f"p{k}_{visit}", f"p{k}", group, "fm"[k % 2], age, visit, v)
                rows.append((*row, f"r{r}", round(effect, 3)))
    names = "source participant_id group sex age visit time region effect"
    return pd.DataFrame(rows, columns=names.split())


def welch(a: pd.Series, b: pd.Series) -> Result:
    test = CompareMeans.from_data(a, b)
    t, p, df = test.ttest_ind(usevar="unequal")
    low, high = test.tconfint_diff(usevar="unequal")
    return {"t": t, "df": df, "p": p, "ci_low": low, "ci_high": high}


def robust(formula: str, rows: pd.DataFrame, name: str) -> Result:
    fit = smf.ols(formula, rows).fit(cov_type="HC2")
    return {"effect": fit.params[name], "t": fit.tvalues[name]}


def oneway(values: pd.Series, groups: pd.Series) -> Result:
    test = anova_oneway(values, groups, use_var="bf")
    return {
        "f": test.statistic,
        "df_tested": test.df[0],
        "df": test.df[1],
        "p": test.pvalue,
    }


def repeated(rows: pd.DataFrame) -> Result:
    """statsmodels gives F, and Greenhouse and Geisser's epsilon is worked out here."""
    table = AnovaRM(rows, "effect", "participant_id", ["visit"]).fit().anova_table
    f, above, below = table.iloc[0, :3]
    wide = rows.pivot(index="participant_id", columns="visit", values="effect")
    centred = np.cov(wide.sub(wide.mean(axis=1), axis=0), rowvar=False)
    epsilon = np.trace(centred) ** 2 / (above * np.sum(centred**2))
    p = stats.f.sf(f, epsilon * above, epsilon * below)
    return {"f": f, "df": epsilon * below, "p": p}


def tests(rows: pd.DataFrame) -> dict[str, Result]:
    keys = ["participant_id", "group", "sex", "age"]
    wide = rows.pivot(index=keys, columns="visit", values="effect").reset_index()
    wide["mean"], wide["trend"] = wide[VISITS].mean(axis=1), (wide.v3 - wide.v1) / 2
    a, b = wide[wide.group == "a"], wide[wide.group == "b"]
    male, female = wide[wide.sex == "m"], wide[wide.sex == "f"]
    return {
        "welch": welch(a["mean"], b["mean"]),
        "oneway": oneway(wide["mean"], wide.group),
        "slope": robust("mean ~ age + sex + group", wide, "age"),
        "interaction": robust("mean ~ sex * age", wide, "sex[T.m]:age"),
        "repeated": repeated(rows),
        "trend": welch(male.trend, female.trend),
        "trends": oneway(wide.trend, wide.group),
    }


data = study()
data[["source", "region", "effect"]].to_csv("regions.tsv", sep="\t", index=False)
people = data.drop(columns=["region", "effect"]).drop_duplicates()
people.rename(columns={"source": "map"}).to_csv("maps.tsv", sep="\t", index=False)
found = [tests(rows) for _, rows in data.groupby("region")]
with open("expected.tsv", "w", encoding="utf-8") as expected:
    for name in found[0]:
        columns = pd.DataFrame([one[name] for one in found])
        if "p" in columns:
            columns["p_fwe"] = multipletests(columns.p, method="holm")[1]
            columns["q"] = multipletests(columns.p, method="fdr_bh")[1]
        for column, values in columns.items():
            print(name, column, *(f"{v:.7g}" for v in values), sep="\t", file=expected)
