// Asmgen writes the AVX2 and AVX-512 kernels of one package. It is a module of
// its own so that avo is no dependency of the product. Run it with
// go generate ./... in the main module.
package main

import (
	"flag"
	"log"

	"github.com/mmcloughlin/avo/build"
)

func main() {
	flag.Parse()
	kernels, ok := map[string]func(){
		"fft":   fftKernels,
		"patch": patchKernels,
		"vec":   vecKernels,
	}[flag.Lookup("pkg").Value.String()]
	if !ok {
		log.Fatal("-pkg names no package with kernels")
	}
	build.ConstraintExpr("amd64,!purego")
	kernels()
	build.Generate()
}
