namespace FmriSvm.Imaging.Text;

/// <summary>A paper. In a sentence it stands as its short form.</summary>
/// <param name="InText">As it is cited in the text, such as "Song et al., 2016".</param>
/// <param name="Reference">As it is listed among the references.</param>
public sealed record Citation(string InText, string Reference)
{
    internal static Citation Song2009 { get; } =
        new(
            "Song and Wyrwicz, 2009",
            "Song X, Wyrwicz AM (2009). Unsupervised spatiotemporal fMRI data analysis using support vector machines. NeuroImage 47:204–212."
        );

    internal static Citation Song2014 { get; } =
        new(
            "Song and Chen, 2014",
            "Song X, Chen N (2014). A unified machine learning method for task-related and resting state fMRI data analysis."
        );

    internal static Citation Song2016 { get; } =
        new(
            "Song et al., 2016",
            "Song X, Panych LP, Chen N (2016). Spatially regularized machine learning for task and resting-state fMRI. Journal of Neuroscience Methods 257:214–228."
        );

    internal static Citation Searchlight { get; } =
        new(
            "Kriegeskorte et al., 2006",
            "Kriegeskorte N, Goebel R, Bandettini P (2006). Information-based functional brain mapping. PNAS 103:3863–3868."
        );

    internal static Citation Worsley { get; } =
        new(
            "Worsley et al., 2002",
            "Worsley KJ, Liao CH, Aston J, Petre V, Duncan GH, Morales F, Evans AC (2002). A general statistical analysis for fMRI data. NeuroImage 15:1–15."
        );

    internal static Citation Lss { get; } =
        new(
            "Mumford et al., 2012",
            "Mumford JA, Turner BO, Ashby FG, Poldrack RA (2012). Deconvolving BOLD activation in event-related designs for multivoxel pattern classification analyses. NeuroImage 59:2636–2643."
        );

    internal static Citation Docsvm { get; } =
        new(
            "Giacomantone et al.",
            "Giacomantone J, Tarutina T, De Giusti A. Diffuse outlier time series detection technique for functional magnetic resonance imaging."
        );

    internal static Citation Radspm { get; } =
        new(
            "Kim et al., 2005",
            "Kim HY, Giacomantone J, Cho ZH (2005). Robust anisotropic diffusion to produce enhanced statistical parametric map. Computer Vision and Image Understanding 99:435–452."
        );

    internal static Citation Kcca { get; } =
        new("Hardoon et al.", "Hardoon et al. Using image stimuli to drive fMRI analysis.");

    internal static Citation OneClass { get; } =
        new(
            "Schölkopf et al., 2001",
            "Schölkopf B, Platt JC, Shawe-Taylor J, Smola AJ, Williamson RC (2001). Estimating the support of a high-dimensional distribution. Neural Computation 13:1443–1471."
        );

    internal static Citation ProbabilisticIca { get; } =
        new(
            "Beckmann and Smith, 2004",
            "Beckmann CF, Smith SM (2004). Probabilistic independent component analysis for functional magnetic resonance imaging. IEEE Transactions on Medical Imaging 23:137–152."
        );

    internal static Citation GroupIca { get; } =
        new(
            "Calhoun et al., 2009",
            "Calhoun VD, Liu J, Adali T (2009). A review of group ICA for fMRI data and ICA for joint inference of imaging, genetic, and ERP data. NeuroImage 45:S163–S172."
        );

    internal static Citation Fdr { get; } =
        new(
            "Genovese et al., 2002",
            "Genovese CR, Lazar NA, Nichols T (2002). Thresholding of statistical maps in functional neuroimaging using the false discovery rate. NeuroImage 15:870–878."
        );

    internal static Citation Tfce { get; } =
        new(
            "Smith and Nichols, 2009",
            "Smith SM, Nichols TE (2009). Threshold-free cluster enhancement: addressing problems of smoothing, threshold dependence and localisation in cluster inference. NeuroImage 44:83–98."
        );

    internal static Citation FreedmanLane { get; } =
        new(
            "Freedman and Lane, 1983",
            "Freedman D, Lane D (1983). A nonstochastic interpretation of reported significance levels. Journal of Business and Economic Statistics 1:292–298."
        );

    internal static Citation CompCor { get; } =
        new(
            "Behzadi et al., 2007",
            "Behzadi Y, Restom K, Liau J, Liu TT (2007). A component based noise correction method (CompCor) for BOLD and perfusion based fMRI. NeuroImage 37:90–101."
        );

    internal static Citation LedoitWolf { get; } =
        new(
            "Ledoit and Wolf, 2004",
            "Ledoit O, Wolf M (2004). A well-conditioned estimator for large-dimensional covariance matrices. Journal of Multivariate Analysis 88:365–411."
        );

    internal static Citation Nbs { get; } =
        new(
            "Zalesky et al., 2010",
            "Zalesky A, Fornito A, Bullmore ET (2010). Network-based statistic: identifying differences in brain networks. NeuroImage 53:1197–1207."
        );

    internal static Citation Tangent { get; } =
        new(
            "Varoquaux et al., 2010",
            "Varoquaux G, Baronnet F, Kleinschmidt A, Fillard P, Thirion B (2010). Detection of brain functional-connectivity difference in post-stroke patients using group-level covariance modeling. MICCAI 2010, Lecture Notes in Computer Science 6361:200–208."
        );

    internal static Citation BetaSeries { get; } =
        new(
            "Rissman et al., 2004",
            "Rissman J, Gazzaley A, D'Esposito M (2004). Measuring functional connectivity during distinct stages of a cognitive task. NeuroImage 23:752–763."
        );

    internal static Citation Ppi { get; } =
        new(
            "McLaren et al., 2012",
            "McLaren DG, Ries ML, Xu G, Johnson SC (2012). A generalized form of context-dependent psychophysiological interactions (gPPI): a comparison to standard approaches. NeuroImage 61:1277–1286."
        );

    internal static Citation Reho { get; } =
        new(
            "Zang et al., 2004",
            "Zang Y, Jiang T, Lu Y, He Y, Tian L (2004). Regional homogeneity approach to fMRI data analysis. NeuroImage 22:394–400."
        );

    internal static Citation DualRegression { get; } =
        new(
            "Beckmann et al., 2009",
            "Beckmann CF, Mackay CE, Filippini N, Smith SM (2009). Group comparison of resting-state FMRI data using multi-subject ICA and dual regression. NeuroImage 47:S148."
        );

    /// <summary>The short form.</summary>
    public override string ToString() => InText;
}
