//go:build !amd64 || purego

package patch

func bestKernels() *kernelSet { return &portable }
