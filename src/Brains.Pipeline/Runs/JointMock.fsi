namespace Brains.Pipeline

/// Mocks of several lines and of phases, ready to fit, with their truth under the joint fit's names.
[<RequireQualifiedAccess>]
module JointMock =
    /// As `Mock.like`. Lines with one continuum echo one walk, and overlapping lines are summed. Unless they are given,
    /// `position_angle` is 45° and `distance` follows from the redshift. The phases' noise is independent.
    val like: seed: int64 -> values: Map<string, float> -> joint: JointConfig -> Result<JointConfig, Fault>

    /// As `like`, but keeps the measured continua.
    val echo: seed: int64 -> values: Map<string, float> -> joint: JointConfig -> Result<JointConfig, Fault>

    /// `Save.joint`, and the truth again as truth.json.
    val save: folder: string -> joint: JointConfig -> Result<unit, Fault>
