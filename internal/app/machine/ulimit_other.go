//go:build !linux

package machine

import "errors"

func fromUlimit() (uint64, error) { return 0, errors.ErrUnsupported }
