namespace FmriSvm.IO.Headers;

/// <summary>A field's offset and type in NIfTI-1 and in NIfTI-2, and whether Analyze has it too, where NIfTI-1 does.</summary>
internal sealed record HeaderField((int, TypeCode) InNifti1, (int, TypeCode) InNifti2, bool InAnalyze = false)
{
    public static readonly HeaderField Size = new((0, TypeCode.Int32), (0, TypeCode.Int32), true);
    public static readonly HeaderField Magic = new((344, TypeCode.Byte), (4, TypeCode.Byte));
    public static readonly HeaderField DimInfo = new((39, TypeCode.Byte), (524, TypeCode.Byte));
    public static readonly HeaderField Dim = new((40, TypeCode.Int16), (16, TypeCode.Int64), true);
    public static readonly HeaderField IntentCode = new((68, TypeCode.Int16), (504, TypeCode.Int32));
    public static readonly HeaderField DataType = new((70, TypeCode.Int16), (12, TypeCode.Int16), true);
    public static readonly HeaderField BitPix = new((72, TypeCode.Int16), (14, TypeCode.Int16), true);
    public static readonly HeaderField PixDim = new((76, TypeCode.Single), (104, TypeCode.Double), true);
    public static readonly HeaderField VoxOffset = new((108, TypeCode.Single), (168, TypeCode.Int64), true);
    public static readonly HeaderField SclSlope = new((112, TypeCode.Single), (176, TypeCode.Double), true);
    public static readonly HeaderField SclInter = new((116, TypeCode.Single), (184, TypeCode.Double), true);
    public static readonly HeaderField XyztUnits = new((123, TypeCode.Byte), (500, TypeCode.Int32));
    public static readonly HeaderField TOffset = new((136, TypeCode.Single), (216, TypeCode.Double));
    public static readonly HeaderField Descrip = new((148, TypeCode.Byte), (240, TypeCode.Byte), true);
    public static readonly HeaderField QformCode = new((252, TypeCode.Int16), (344, TypeCode.Int32));
    public static readonly HeaderField SformCode = new((254, TypeCode.Int16), (348, TypeCode.Int32));
    public static readonly HeaderField Quatern = new((256, TypeCode.Single), (352, TypeCode.Double));
    public static readonly HeaderField Srow = new((280, TypeCode.Single), (400, TypeCode.Double));
    public static readonly HeaderField IntentName = new((328, TypeCode.Byte), (508, TypeCode.Byte));
}
