"""The example scene: a lighthouse on a headland in the evening, made from numbers alone."""
