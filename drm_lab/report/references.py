"""The works that reports cite."""

DYNAMIC_REGRESSION = (
    "Moltchanov VA, Mikhalskii AI (2008). Estimation of dynamics of risk factors by the dynamic regression "
    "method. Automation and Remote Control."
)
