using FmriSvm.IO.Headers;
using FmriSvm.IO.Images;

namespace FmriSvm.Tests.Inputs;

public sealed class OrientationTests : InputTests
{
    private static readonly RawImage QformOnly = new()
    {
        SformCode = 0,
        QformCode = 1,
        Quatern = [0, 0, 0, 5, 6, 7],
    };

    // nifti1.h's own example is (b, c, d) = (1, 0, 0) with qfac −1.
    [Theory]
    [InlineData(1, 0, 0, -1, new double[] { 2, 0, 0, 5, 0, -3, 0, 6, 0, 0, 4, 7 })]
    [InlineData(0, 0, 0, 0, new double[] { 2, 0, 0, 5, 0, 3, 0, 6, 0, 0, 4, 7 })]
    [InlineData(0, 0, 0.70710678, 1, new double[] { 0, -3, 0, 5, 2, 0, 0, 6, 0, 0, 4, 7 })]
    [InlineData(0.5, 0.5, 0.5, -1, new double[] { 0, 0, -4, 5, 2, 0, 0, 6, 0, 3, 0, 7 })]
    public void A_qform_is_its_rotation_with_qfac_on_the_third_axis(
        double b,
        double c,
        double d,
        double qfac,
        double[] rows
    ) => Has(rows, null, Open(QformOnly with { Quatern = [b, c, d, 5, 6, 7], PixDim = [qfac, 2, 3, 4, 1] }));

    [Fact]
    public void A_quaternion_slightly_too_long_is_renormalised_and_a_much_longer_one_refused()
    {
        Has(
            [-2, 0, 0, 0, 0, 3, 0, 0, 0, 0, -4, 0],
            "renormalised",
            Open(QformOnly with { Quatern = [0, 1.0001, 0, 0, 0, 0] })
        );
        Refused(() => Open(QformOnly with { Quatern = [1, 1, 0, 0, 0, 0] }), "qform");
    }

    [Fact]
    public void The_sform_wins_over_a_qform_with_a_warning_where_they_differ()
    {
        var both = QformOnly with { SformCode = 4 };
        Has(both.Srow, "the sform is used", Open(both));
        Has(both.Srow, null, Open(both with { Quatern = [0, 0, 0, -10, -20, -30] }));
        Assert.Equal(4, Open(both).Space.Code);
    }

    [Fact]
    public void Opposite_handedness_needs_a_choice()
    {
        var both = QformOnly with { SformCode = 1, Srow = [-2, 0, 0, 5, 0, 3, 0, 6, 0, 0, 4, 7] };
        Refused(() => Open(both), "left and right", "--transform");
        Has(both.Srow, null, Open(both, HeaderTransform.Sform));
        Has([2, 0, 0, 5, 0, 3, 0, 6, 0, 0, 4, 7], null, Open(both, HeaderTransform.Qform));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1e-30)]
    [InlineData(double.NaN)]
    public void A_flat_sform_is_refused_and_points_to_the_qform(double entry) =>
        Refused(
            () => Open(QformOnly with { SformCode = 1, Srow = [entry, 0, 0, 0, 0, 3, 0, 0, 0, 0, 4, 0] }),
            "--transform qform"
        );

    [Theory]
    [InlineData(ImageFormat.Nifti1)]
    [InlineData(ImageFormat.Analyze)]
    public void Without_codes_there_is_no_orientation(ImageFormat format)
    {
        var image = Open(new() { Format = format, SformCode = 0 });
        Assert.False(image.Space.IsOriented);
        Has([-2, 0, 0, 2, 0, 3, 0, -1.5, 0, 0, 4, -2], "no orientation", image);
    }

    [Theory]
    [InlineData(1, 1000, "metres")]
    [InlineData(3, 0.001, "micrometres")]
    [InlineData(0, 1, null)]
    public void Lengths_become_millimetres(int unit, double factor, string? finding) =>
        Has([.. new RawImage().Srow.Select(entry => factor * entry)], finding, Open(new() { Units = unit | 8 }));

    private static void Has(double[] rows, string? finding, ImageFile image)
    {
        Assert.Equal(rows, image.Space.Grid.Affine.Rows, (a, b) => Math.Abs(a - b) < 1e-5);
        Found(finding, image.Findings);
    }

    private ImageFile Open(RawImage raw, HeaderTransform? transform = null) =>
        ImageFile.Open(raw.Save(Files), transform);
}
