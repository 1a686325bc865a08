using FmriSvm.IO.Images;
using FmriSvm.Tests.Inputs;

namespace FmriSvm.Tests.Contrasts;

public class NilearnContrastTests : InputTests
{
    /// <summary>nilearn convolves on a grid of 50 steps for each volume, and we do so exactly. That is all the tolerances allow for.</summary>
    [FactNeeding("data")]
    public void Effects_variances_and_z_of_a_real_run_are_nilearns()
    {
        string First(string pattern) =>
            Directory
                .GetFiles(Places.Data("haxby/bids"), pattern, SearchOption.AllDirectories)
                .Min(StringComparer.Ordinal);
        var map = ResultFiles.Of(
            Files["map"],
            "map",
            First("sub*_bold.nii*"),
            "--events",
            First("sub*_events.tsv"),
            "--mask",
            Places.Data("haxby/mask.nii.gz"),
            "--onset-shift",
            "-5",
            "--method",
            "glm",
            "--no-whitening",
            "--no-report",
            "--contrast",
            "tilt=face-2*house",
            "--f-test",
            "any=face,house"
        );
        var stored = new ResultFiles(Path.Combine(Places.Repository, "tests", "FmriSvm.Tests", "Contrasts"));
        void Agrees(string column, string image, Func<double, double> tolerance)
        {
            var ours = ImageFile.Open(map[$"contrasts/{image}.nii.gz"]).ReadVolume();
            Assert.All(
                stored.Column("nilearn_contrasts.tsv", "offset").Zip(stored.Column("nilearn_contrasts.tsv", column)),
                one => Assert.Equal(one.Second, ours[(int)one.First], tolerance(one.Second))
            );
        }

        Assert.NotEmpty(stored.Column("nilearn_contrasts.tsv", "offset"));
        Agrees("effect", "tilt/effect", _ => 0.02);
        Agrees("variance", "tilt/variance", variance => 0.01 * variance);
        Agrees("z", "tilt/z", _ => 0.02);
        Agrees("f_z", "any/z", _ => 0.05);
    }
}
