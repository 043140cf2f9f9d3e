"""The literature that docstrings cite, written once. ``docs/citing.md`` lists it by method."""

REFERENCES = {
    "anselin_1995": """
        Anselin, L. (1995). Local indicators of spatial association: LISA.
        Geographical Analysis 27(2), 93-115.""",
    "assuncao_1999": """
        Assunção, R. M. and Reis, E. A. (1999). A new proposal to adjust Moran's I for population
        density. Statistics in Medicine 18(16), 2147-2162.""",
    "benjamini_1995": """
        Benjamini, Y. and Hochberg, Y. (1995). Controlling the false discovery rate: a practical
        and powerful approach to multiple testing.
        Journal of the Royal Statistical Society, Series B 57(1), 289-300.""",
    "bickenbach_2003": """
        Bickenbach, F. and Bode, E. (2003). Evaluating the Markov property in studies of economic
        convergence. International Regional Science Review 26(3), 363-392.""",
    "biemann_2011": """
        Biemann, T. (2011). A transition-oriented approach to optimal matching.
        Sociological Methodology 41(1), 195-221.""",
    "bjornstad_2001": """
        Bjørnstad, O. N. and Falck, W. (2001). Nonparametric spatial covariance functions:
        estimation and testing. Environmental and Ecological Statistics 8, 53-70.""",
    "bourguignon_2011": """
        Bourguignon, F. (2011). Non-anonymous growth incidence curves, income mobility and social
        welfare dominance. Journal of Economic Inequality 9(4), 605-627.""",
    "cliff_1981": """
        Cliff, A. D. and Ord, J. K. (1981). Spatial Processes: Models and Applications. Pion.""",
    "fiaschi": """
        Fiaschi, D., Gianmoena, L. and Parenti, A. Local directional Moran scatter plot: LDMS.""",
    "formby_2004": """
        Formby, J. P., Smith, W. J. and Zheng, B. (2004). Mobility measurement, transition matrices
        and statistical inference. Journal of Econometrics 120(1), 181-205.""",
    "gerolimetto": """
        Gerolimetto, M. and Magrini, S. Distribution dynamics in the US: a spatial perspective.""",
    "hirsch_1982": """
        Hirsch, R. M., Slack, J. R. and Smith, R. A. (1982). Techniques of trend analysis for
        monthly water quality data. Water Resources Research 18(1), 107-121.""",
    "hodrick_1980": """
        Hodrick, R. J. and Prescott, E. C. (1980). Postwar U.S. business cycles: an empirical
        investigation. Carnegie Mellon University discussion paper 451.""",
    "jenkins_2006": """
        Jenkins, S. P. and Van Kerm, P. (2006). Trends in income inequality, pro-poor income growth
        and income mobility. Oxford Economic Papers 58(3), 531-548.""",
    "kemeny_1967": """
        Kemeny, J. G. and Snell, J. L. (1967). Finite Markov Chains. Van Nostrand.""",
    "kendall_1962": """
        Kendall, M. G. (1962). Rank Correlation Methods, 3rd edition. Griffin.""",
    "mann_1945": """
        Mann, H. B. (1945). Nonparametric tests against trend. Econometrica, 245-259.""",
    "maris_2007": """
        Maris, E. and Oostenveld, R. (2007). Nonparametric statistical testing of EEG- and
        MEG-data. Journal of Neuroscience Methods 164(1), 177-190.""",
    "ord_1995": """
        Ord, J. K. and Getis, A. (1995). Local spatial autocorrelation statistics: distributional
        issues and an application. Geographical Analysis 27(4), 286-306.""",
    "phillips_2007": """
        Phillips, P. C. B. and Sul, D. (2007). Transition modeling and econometric convergence
        tests. Econometrica 75(6), 1771-1855.""",
    "phillips_2009": """
        Phillips, P. C. B. and Sul, D. (2009). Economic transition and growth.
        Journal of Applied Econometrics 24(7), 1153-1185.""",
    "quah_1993": """
        Quah, D. (1993). Empirical cross-section dynamics in economic growth.
        European Economic Review 37(2-3), 426-434.""",
    "quah_1997": """
        Quah, D. (1997). Empirics for growth and distribution: stratification, polarization, and
        convergence clubs. Journal of Economic Growth 2(1), 27-59.""",
    "ravallion_2003": """
        Ravallion, M. and Chen, S. (2003). Measuring pro-poor growth.
        Economics Letters 78(1), 93-99.""",
    "rey_1999": """
        Rey, S. J. and Montouri, B. D. (1999). US regional income convergence: a spatial
        econometric perspective. Regional Studies 33(2).""",
    "rey_2001": """
        Rey, S. J. (2001). Spatial empirics for economic growth and convergence.
        Geographical Analysis 33(3), 195-214.""",
    "rey_2004": """
        Rey, S. J. (2004). Spatial dependence in the evolution of regional income distributions.
        In Spatial Econometrics and Spatial Statistics, 193-213. Palgrave.""",
    "rey_2010": """
        Rey, S. J. and Sastré-Gutiérrez, M. L. (2010). Interregional inequality dynamics in Mexico.
        Spatial Economic Analysis 5(3), 277-298.""",
    "rey_2011": """
        Rey, S. J., Murray, A. T. and Anselin, L. (2011). Visualizing regional income distribution
        dynamics. Letters in Spatial and Resource Sciences 4(1), 81-90.""",
    "rey_2013": """
        Rey, S. J. and Smith, R. J. (2013). A spatial decomposition of the Gini coefficient.
        Letters in Spatial and Resource Sciences 6(2), 55-70.""",
    "rey_2014_fast": """
        Rey, S. J. (2014). Fast algorithms for a space-time concordance measure.
        Computational Statistics 29(3-4), 799-811.""",
    "rey_2014_ranks": """
        Rey, S. J. (2014). Rank-based Markov chains for regional income distribution dynamics.
        Journal of Geographical Systems 16(2), 115-137.""",
    "rey_2016": """
        Rey, S. J. (2016). Space-time patterns of rank concordance: local indicators of mobility
        association with application to spatial income inequality dynamics.
        Annals of the American Association of Geographers 106(4), 788-803.""",
    "sen_1968": """
        Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau.
        Journal of the American Statistical Association 63(324), 1379-1389.""",
    "shorrocks_1978": """
        Shorrocks, A. (1978). Income inequality and income mobility.
        Journal of Economic Theory 19, 376-393.""",
    "silverman_1986": """
        Silverman, B. W. (1986). Density Estimation for Statistics and Data Analysis.
        Chapman and Hall.""",
}
