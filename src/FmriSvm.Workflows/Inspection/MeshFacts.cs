using FmriSvm.IO.Files;
using FmriSvm.IO.Headers;
using FmriSvm.IO.Surfaces;

namespace FmriSvm.Workflows.Inspection;

/// <summary>What `fmrisvm info` says of a mesh.</summary>
internal static class MeshFacts
{
    /// <summary>The facts; null if the file is no mesh.</summary>
    public static FileFacts? Of(string path) =>
        File.Exists(path)
        && GiftiFile.Starts(ContentStream.Head(path, NiftiHeader.Nifti2Size))
        && new GiftiFile(path) is { IsMesh: true } file
        && file.Mesh() is var mesh
            ? new(
                [
                    ("format", "GIFTI mesh"),
                    ("structure", mesh.Structure ?? "unknown"),
                    ("size", Invariant($"{mesh.Vertices.Length} vertices, {mesh.Triangles.Length} triangles")),
                    ("area", Invariant($"{mesh.Areas.Sum():0} mm²")),
                    ("shape", mesh.Distortion ?? "taken as anatomical"),
                ],
                []
            )
            : null;
}
