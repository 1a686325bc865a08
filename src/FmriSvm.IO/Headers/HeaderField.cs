namespace FmriSvm.IO.Headers;

/// <summary>A field's offset and type in NIfTI-1 and in NIfTI-2, and whether Analyze has it too, where NIfTI-1 does.</summary>
internal sealed record HeaderField((int, VoxelType) InNifti1, (int, VoxelType) InNifti2, bool InAnalyze = false)
{
    public static readonly HeaderField Size = new((0, VoxelType.Int32), (0, VoxelType.Int32), true);
    public static readonly HeaderField Magic = new((344, VoxelType.UInt8), (4, VoxelType.UInt8));
    public static readonly HeaderField DimInfo = new((39, VoxelType.UInt8), (524, VoxelType.UInt8));
    public static readonly HeaderField Dim = new((40, VoxelType.Int16), (16, VoxelType.Int64), true);
    public static readonly HeaderField IntentCode = new((68, VoxelType.Int16), (504, VoxelType.Int32));
    public static readonly HeaderField DataType = new((70, VoxelType.Int16), (12, VoxelType.Int16), true);
    public static readonly HeaderField BitPix = new((72, VoxelType.Int16), (14, VoxelType.Int16), true);
    public static readonly HeaderField PixDim = new((76, VoxelType.Float32), (104, VoxelType.Float64), true);
    public static readonly HeaderField VoxOffset = new((108, VoxelType.Float32), (168, VoxelType.Int64), true);
    public static readonly HeaderField SclSlope = new((112, VoxelType.Float32), (176, VoxelType.Float64), true);
    public static readonly HeaderField SclInter = new((116, VoxelType.Float32), (184, VoxelType.Float64), true);
    public static readonly HeaderField XyztUnits = new((123, VoxelType.UInt8), (500, VoxelType.Int32));
    public static readonly HeaderField TOffset = new((136, VoxelType.Float32), (216, VoxelType.Float64));
    public static readonly HeaderField Descrip = new((148, VoxelType.UInt8), (240, VoxelType.UInt8), true);
    public static readonly HeaderField QformCode = new((252, VoxelType.Int16), (344, VoxelType.Int32));
    public static readonly HeaderField SformCode = new((254, VoxelType.Int16), (348, VoxelType.Int32));
    public static readonly HeaderField Quatern = new((256, VoxelType.Float32), (352, VoxelType.Float64));
    public static readonly HeaderField Srow = new((280, VoxelType.Float32), (400, VoxelType.Float64));
    public static readonly HeaderField IntentName = new((328, VoxelType.UInt8), (508, VoxelType.UInt8));
}
