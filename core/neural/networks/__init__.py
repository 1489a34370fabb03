"""The networks in numpy: VGG-19, ResNet-18 and the decoders, their weights, and inverting VGG."""
