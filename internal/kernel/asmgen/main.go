// Asmgen writes the AVX2 and AVX-512 assembly of package kernel. It is a module
// of its own so that avo is no dependency of the product. Run it with
// go generate ./... in the main module.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("amd64,!purego")
	vecKernels()
	target(false, conversions)
	fftKernels()
	patchKernels()
	networkKernels()
	build.Generate()
}
