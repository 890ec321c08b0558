"""Steps 1-6 of the paper, word for word and slowly: dense B1, B2 and G, one row per person.

It shares no code with drm_lab, so that the fast solver can be held against it.
"""

import numpy as np
from scipy import optimize, stats


class DenseModel:
    def __init__(self, time, age, x, age_breaks=None, year_breaks=None):
        # Step 1
        year = np.floor(time).astype(int)
        age = np.asarray(age, dtype=int)
        self.x, self.year0, self.age0 = np.asarray(x, dtype=float), year.min(), age.min()
        self.I, self.J = I, J = year.max() - self.year0, age.max() - self.age0  # noqa: E741
        edge = [(i, 0) for i in range(I + 1, 0, -1)] + [(0, j) for j in range(J + 2)]
        self.edge = {point: k for k, point in enumerate(edge)}
        self.size = len(edge) + (I + 1) * (J + 1)
        # Step 2
        B1 = np.zeros((len(self.x), self.size))
        for k, (i, j) in enumerate(zip(year - self.year0, age - self.age0, strict=True)):
            B1[k] = self.v(i, j)
            B1[k, self.u_index(i, j)] = time[k] - year[k]
        # Step 3
        v = self.v
        rows = [2 * v(i, j) - v(i, j - 1) - v(i, j + 1) for i in range(I + 2) for j in range(1, J + 1)]
        rows += [2 * v(i, j) - v(i - 1, j) - v(i + 1, j) for j in range(J + 2) for i in range(1, I + 1)]
        # Step 4; without breaks every cell keeps its own trend
        self.G = np.eye(self.size) if age_breaks is None else self.aggregation(age_breaks, year_breaks)
        self.B1, self.B2 = B1 @ self.G, np.array(rows) @ self.G

    def u_index(self, i, j):
        return len(self.edge) + i * (self.J + 1) + j

    def v(self, i, j):
        """The coefficients of v(i, j) on z, by equation (9)."""
        row, delta = np.zeros(self.size), min(i, j)
        row[self.edge[i - delta, j - delta]] = 1
        for m in range(1, delta + 1):
            row[self.u_index(i - m, j - m)] = 1
        return row

    def u(self, i, j):
        return self.v(i + 1, j + 1) - self.v(i, j)

    def aggregation(self, age_breaks, year_breaks):
        self.groups, self.periods = len(age_breaks) + 1, len(year_breaks) + 1
        entries = len(self.edge)
        G = np.zeros((self.size, entries + self.groups * self.periods))
        G[:entries, :entries] = np.eye(entries)
        for i in range(self.I + 1):
            for j in range(self.J + 1):
                period = sum(self.year0 + i >= b for b in year_breaks)
                group = sum(self.age0 + j >= b for b in age_breaks)
                G[self.u_index(i, j), entries + period * self.groups + group] = 1
        return G

    def fit(self, lam):
        """Step 5 at one lambda."""
        inverse = np.linalg.inv(self.B1.T @ self.B1 + lam * self.B2.T @ self.B2)
        self.z = inverse @ self.B1.T @ (self.x - self.x.mean())
        self.z[: len(self.edge)] += self.x.mean()
        self.S1, self.S2 = np.sum((self.B1 @ self.z - self.x) ** 2), np.sum((self.B2 @ self.z) ** 2)
        self.df = len(self.x) - len(self.z)
        self.C = inverse * (self.S1 + lam * self.S2) / self.df
        self.lam = lam
        self.smoothness = np.diag(self.C)[1 : len(self.edge) - 1].mean() / (self.S2 / len(self.B2))
        return self

    def fit_smoothness(self, target):
        """Step 5's rule: the largest lambda whose index is the target."""
        high = 1e5
        while self.fit(high / 2).smoothness > target:
            high /= 2
            if high < 1e-6:
                raise ValueError("out of reach")
        root = optimize.brentq(lambda t: self.fit(np.exp(t)).smoothness - target, *np.log([high / 2, high]))
        return self.fit(np.exp(root))

    def level_rows(self):
        return np.array([self.v(i, j) for i in range(self.I + 2) for j in range(self.J + 2)]) @ self.G

    def trend_rows(self):
        return np.array([self.u(i, j) for i in range(self.I + 1) for j in range(self.J + 1)]) @ self.G

    def estimates(self, rows):
        return rows @ self.z, np.sqrt(np.einsum("ij,ij->i", rows @ self.C, rows))

    def tests(self):
        """Step 6: F and p for each pair of neighbours, by age and then by period."""
        number = len(self.edge) + np.arange(self.groups * self.periods).reshape(self.periods, self.groups)
        pairs = [*zip(number[:, :-1].flat, number[:, 1:].flat, strict=True)]
        pairs += zip(number[:-1].flat, number[1:].flat, strict=True)
        z, C = self.z, self.C
        F = np.array([(z[a] - z[b]) ** 2 / (C[a, a] - 2 * C[a, b] + C[b, b]) for a, b in pairs])
        return F, stats.f.sf(F, 1, self.df)
