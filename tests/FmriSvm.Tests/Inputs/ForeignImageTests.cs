using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Inputs;

/// <summary>Runs and masks as other programs store them.</summary>
public class ForeignImageTests : InputTests
{
    [Fact]
    public void AFNIs_run_in_the_fifth_dimension_gives_the_same_map()
    {
        byte[] Z(RawImage bold)
        {
            ToolRun.Of(SmallScan.Map(Files, SmallScan.Save(Files, bold))).Succeeds();
            return File.ReadAllBytes(Files["out/z.nii.gz"]);
        }

        Assert.Equal(Z(SmallScan.Bold), Z(SmallScan.Bold with { Dim = [5, 8, 8, 2, 1, SmallScan.Volumes] }));
    }

    [Fact]
    public void A_mask_whose_axes_are_flipped_and_swapped_is_read_by_position()
    {
        // The data's x runs backwards along this mask's second axis. Its last voxel of the first slice is the data's (0, 7, 0).
        var mask = SmallScan.Mask with
        {
            Srow = [0, -2, 0, 4, 3, 0, 0, -20, 0, 0, 4, -30],
            Value = k => k == 63 ? 1 : 0,
        };
        Assert.Equal([56], Inside(mask));
    }

    [Fact]
    public void Zero_stays_outside_a_mask_of_scaled_integers() =>
        Assert.Equal(
            [5],
            Inside(SmallScan.Mask with { Slope = 0.004, Intercept = -0.007, Value = k => k == 5 ? 252 : 2 })
        );

    [Theory]
    [InlineData(1, 0, "probabilities")]
    [InlineData(-8, 3, "t values")]
    public void A_map_is_a_mask_only_once_it_is_thresholded(double largest, int intent, string content)
    {
        var map = SmallScan.Mask with { DataType = 16, Intent = intent, Value = k => largest * Math.Exp(-k / 20.0) };
        Refused(() => Inside(map), content, "Threshold");
        Assert.Equal([0, 1, 2], Inside(map with { Value = k => k < 3 ? map.Value(k) : 0 }));
    }

    [Fact]
    public void A_thresholded_statistic_is_a_mask_however_high_its_peak() =>
        Assert.Equal(
            [0, 1, 2],
            Inside(
                SmallScan.Mask with
                {
                    Intent = 5,
                    Value = k =>
                        k == 0 ? 40
                        : k < 3 ? 3
                        : 0,
                }
            )
        );

    private int[] Inside(RawImage mask) =>
        [
            .. MaskFile
                .Read(
                    ImageFile.Open(mask.Save(Files)),
                    ImageFile.Open(SmallScan.Mask.Save(Files, "data")).Space,
                    resample: false
                )
                .Offsets,
        ];
}
