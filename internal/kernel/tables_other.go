//go:build !(amd64 || arm64) || purego

package kernel

func accelerated() []Table { return nil }
