//go:build !linux

package raster

func preferHugePages[T uint8 | uint16 | float32]([]T) {}
