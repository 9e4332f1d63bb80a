//go:build !amd64 || purego

package kernel

func accelerated() []Table { return nil }
