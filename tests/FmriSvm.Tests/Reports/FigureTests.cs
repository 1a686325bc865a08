using System.Globalization;
using System.Xml.Linq;
using FmriSvm.Imaging.Geometry;
using FmriSvm.Tests.Inputs;
using StbImageSharp;

namespace FmriSvm.Tests.Reports;

public class FigureTests : InputTests
{
    private static readonly Position Warm = new(-30, 20, 10);
    private static readonly Position Cool = new(30, -20, -10);

    [Theory]
    [InlineData(1)]
    [InlineData(-1)]
    public void A_blob_in_the_left_front_is_drawn_there_whichever_way_the_voxels_are_stored(int handedness)
    {
        var figure = Draw(handedness, "--z", "10");
        var (brain, picture) = (Pictures(figure, "slices")[1], Pictures(figure, "glass")[^1]);

        // The head reaches 62 mm from its middle, and a picture has a margin of 2 mm more.
        Assert.All([Middle(brain, IsWarm), Middle(picture, IsWarm)], place =>
        {
            Assert.Equal(Warm.X, 128 * (place.Across - 0.5), 2.0);
            Assert.Equal(Warm.Y, 128 * (0.5 - place.Down), 2.0);
        });
        Assert.Equal(Cool.X, 128 * (Middle(picture, IsCool).Across - 0.5), 2.0);
        double X(string letter) =>
            double.Parse(
                Texts(figure, "slices").Single(text => text.Value == letter).Attribute("x").Value,
                CultureInfo.InvariantCulture
            );
        Assert.True(X("L") < X("R"));
    }

    [Fact]
    public void Chosen_slices_pass_through_the_peak_of_each_sign_and_the_bar_shows_both()
    {
        string[] texts =
        [
            .. Texts(Draw(1, "--slices", "2", "--label", "t <&> all"), "slices").Select(text => text.Value),
        ];
        Assert.Subset(
            texts.ToHashSet(),
            new HashSet<string> { "z = 10 mm", "z = −10 mm", "t <&> all", "−8", "8", "−3", "3" }
        );
    }

    [Theory]
    [InlineData("7", "≥ 7", "−7")]
    [InlineData("5", "≥ 5", "≤ −5")]
    public void An_end_of_the_bar_that_values_pass_says_so(string maximum, string high, string low) =>
        Assert.Subset(
            Texts(Draw(1, "--maximum", maximum), "slices").Select(text => text.Value).ToHashSet(),
            new HashSet<string> { high, low }
        );

    [Fact]
    public void Both_formats_have_the_size_in_print_that_was_asked_for()
    {
        var figure = Draw(1, "--width", "127", "--height", "76.2");
        foreach (var name in new[] { "slices", "glass" })
        {
            var bytes = File.ReadAllBytes(figure[$"{name}.png"]);
            var (png, svg) = (ImageResult.FromMemory(bytes), XElement.Load(figure[$"{name}.svg"]));
            Assert.Equal(
                (500, 300, "127mm", "76.2mm"),
                (png.Width, png.Height, svg.Attribute("width").Value, svg.Attribute("height").Value)
            );
            Assert.Equal(
                3937,
                System.Buffers.Binary.BinaryPrimitives.ReadInt32BigEndian(
                    bytes.AsSpan(bytes.AsSpan().IndexOf("pHYs"u8) + 4)
                )
            );
        }
    }

    [Fact]
    public void A_result_folder_is_drawn_with_the_voxels_that_it_marks()
    {
        var map = ResultFiles.Of(
            Files["map"],
            ["map", .. new PlantedScan().Save(Files["a"]), "--method", "glm", "--no-report"]
        );
        var figure = ResultFiles.Of(Files["figure"], "figure", map.Folder, "--image", "effect", "--dpi", "72");
        Assert.Equal(map.Number("activeVoxels"), figure.Number("drawnVoxels"));
        Assert.Contains(Texts(figure, "glass"), text => text.Value == "Effect (per cent of the mean)");
        ToolRun.Of("figure", map.Folder, "--image", "beta", "--out", Files["none"]).IsRefused("'beta'", "effect");
    }

    [Theory]
    [InlineData("--z 80", "misses the head")]
    [InlineData("--z 1O", "needs millimetres")]
    [InlineData("--z 10 --slices 3", "--slices and --z")]
    [InlineData("--maximum 2", "must be above")]
    [InlineData("--width 30 --font-size 30", "no room")]
    public void An_impossible_figure_is_refused(string options, string cause)
    {
        ToolRun.Of([.. Arguments(1), .. options.Split(' '), "--out", Files["figure"]]).IsRefused(cause);
        Assert.False(Directory.Exists(Files["figure"]));
    }

    private static bool IsWarm(byte[] pixel) => pixel[0] > pixel[2] + 60;

    private static bool IsCool(byte[] pixel) => pixel[2] > pixel[0] + 60;

    /// <summary>The middle of some pixels, in shares of the picture's width and height.</summary>
    private static (double Across, double Down) Middle(ImageResult picture, Func<byte[], bool> chosen)
    {
        int[] pixels =
        [
            .. picture.Data.Chunk(3).Index().Where(pixel => chosen(pixel.Item)).Select(pixel => pixel.Index),
        ];
        return (
            pixels.Average(k => (k % picture.Width) + 0.5) / picture.Width,
            pixels.Average(k => (k / picture.Width) + 0.5) / picture.Height
        );
    }

    private static IEnumerable<XElement> Elements(ResultFiles figure, string name, string kind) =>
        XElement.Load(figure[$"{name}.svg"]).Descendants().Where(element => element.Name.LocalName == kind);

    private static IEnumerable<XElement> Texts(ResultFiles figure, string name) => Elements(figure, name, "text");

    /// <summary>The colour bar, and then each brain.</summary>
    private static ImageResult[] Pictures(ResultFiles figure, string name) =>
        [
            .. Elements(figure, name, "image")
                .Select(image =>
                    ImageResult.FromMemory(
                        Convert.FromBase64String(image.LastAttribute.Value.Split(',')[1]),
                        ColorComponents.RedGreenBlue
                    )
                ),
        ];

    private ResultFiles Draw(int handedness, params string[] options) =>
        ResultFiles.Of(Files["figure"], [.. Arguments(handedness), .. options]);

    private string[] Arguments(int handedness)
    {
        var map = new Mask(
            new(13, 13, 13, Affine.Scaling(10 * handedness, 10, 10) with { Origin = new(-60 * handedness, -60, -60) }),
            _ => true
        );
        var head = new Mask(new(35, 35, 35, Affine.Scaling(4, 4, 4) with { Origin = new(-68, -68, -68) }), _ => true);
        MapImage.Write(Files["t.nii"], new(map.Grid), map, v => map.PositionOf(v) == Warm ? 8
            : map.PositionOf(v) == Cool ? -6
            : 1);
        MapImage.Write(Files["head.nii"], new(head.Grid), head, v => head.PositionOf(v).Length <= 60 ? 100 : 0);
        return ["figure", Files["t.nii"], "--anatomy", Files["head.nii"], "--threshold", "3", "--dpi", "100"];
    }
}
