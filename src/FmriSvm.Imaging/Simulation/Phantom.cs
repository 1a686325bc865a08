using FmriSvm.Imaging.Designs;

namespace FmriSvm.Imaging.Simulation;

/// <summary>A simulated study, and which voxels of its mask are truly active or connected.</summary>
public sealed record Phantom(Study Study, ImmutableArray<bool> Truth);
