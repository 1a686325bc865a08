namespace FmriSvm.Reports.Figures;

/// <summary>Red, green and blue, each from 0 to 255.</summary>
internal readonly record struct Colour(double Red, double Green, double Blue)
{
    public static Colour White { get; } = Grey(255);

    public static Colour Ink { get; } = Grey(30);

    public static Colour Grey(double level) => new(level, level, level);

    /// <summary>The blend with a share of another colour. The share is held between 0 and 1.</summary>
    public Colour Towards(Colour other, double share)
    {
        share = Math.Clamp(share, 0, 1);
        return new(
            Red + (share * (other.Red - Red)),
            Green + (share * (other.Green - Green)),
            Blue + (share * (other.Blue - Blue))
        );
    }

    public void Write(Span<byte> pixel) =>
        (pixel[0], pixel[1], pixel[2]) = (Rounded(Red), Rounded(Green), Rounded(Blue));

    private static byte Rounded(double level) => (byte)double.ConvertToIntegerNative<int>(level + 0.5);
}
