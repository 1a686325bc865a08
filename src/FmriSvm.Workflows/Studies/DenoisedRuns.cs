using FmriSvm.IO.Files;
using FmriSvm.IO.Images;

namespace FmriSvm.Workflows.Studies;

/// <summary>The wavelet denoising keeps what follows the design, so a test on its result finds activity in pure noise.</summary>
internal static class DenoisedRuns
{
    /// <summary>The description in the header of a run that `fmrisvm preprocess --denoise` wrote.</summary>
    public const string Mark = "fmrisvm: denoised by the design; not valid for tests";

    public const string Warning =
        "Significance tests on denoised data are not valid. To map with denoising, give the raw run to `fmrisvm map --method adaptive --denoise wavelet`.";

    /// <summary>Refuses such a run.</summary>
    public static void Refuse(ImageFile run)
    {
        if (run.Header?.Descrip == Mark || RawRuns.WasPreprocessedWith(run, "denoise"))
        {
            throw Fault.In(run.Path, $"This run was denoised by `fmrisvm preprocess`. {Warning}");
        }
    }
}
