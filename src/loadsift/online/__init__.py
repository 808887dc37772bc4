"""The stages that go on learning after training: further members, their mix, and the quantiles."""
