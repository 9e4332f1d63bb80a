package batch

import (
	"io/fs"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"
)

// lastChange returns what tells of a change even if a program has put the file's date back.
func lastChange(path string, info fs.FileInfo) (inode uint64, changed time.Time) {
	file, err := os.Open(path)
	if err != nil {
		return 0, info.ModTime()
	}
	defer file.Close()
	var basic struct { // FILE_BASIC_INFO
		_, _, _, changed windows.Filetime
		_                uint64
	}
	err = windows.GetFileInformationByHandleEx(windows.Handle(file.Fd()), windows.FileBasicInfo, (*byte)(unsafe.Pointer(&basic)), uint32(unsafe.Sizeof(basic)))
	if err != nil || basic.changed == (windows.Filetime{}) { // FAT keeps no such date
		return 0, info.ModTime()
	}
	return 0, time.Unix(0, basic.changed.Nanoseconds())
}
