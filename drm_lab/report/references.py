"""The works that reports cite."""

DYNAMIC_REGRESSION = (
    "Moltchanov VA, Mikhalskii AI (2008). Estimation of dynamics of risk factors by the dynamic regression "
    "method. Automation and Remote Control."
)
STROKE = (
    "Kristensen GN, Sparre-Sørensen M (2015). Death from stroke during the Danish malnutrition period 1999-2007. "
    "Journal of Statistical and Econometric Methods 4(2)."
)
