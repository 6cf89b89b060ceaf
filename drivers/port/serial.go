package port

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"syscall"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

const defaultBaud = 9600

// serialPort is a port that the serial library has opened, set up and holds
// exclusively. Bytes pass through a second descriptor, under Go's poller, because
// the library's own Read and Write have three faults. Its Write cannot be
// interrupted. After Close, it writes to whichever file has reused the descriptor.
// Its Read panics on a descriptor above 1023.
type serialPort struct {
	*os.File
	control serial.Port
	baud    int
}

func openSerial(s Spec) (*serialPort, error) {
	if locked(s.Path) {
		return nil, explain(s.Path, syscall.EBUSY)
	}
	file, err := os.OpenFile(s.Path, os.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, explain(s.Path, err)
	}
	p := &serialPort{File: file, baud: cmp.Or(s.Baud, defaultBaud)}
	err = lock(file)
	if err == nil {
		p.control, err = configure(s, p.baud)
	}
	if err != nil {
		_ = file.Close()
		return nil, explain(s.Path, err)
	}
	// Whatever came before we opened it is stale.
	_ = p.control.ResetInputBuffer()
	return p, nil
}

// lock keeps out another rdrn even if it is root, which an exclusive open does not.
func lock(file *os.File) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var refused error
	err = raw.Control(func(fd uintptr) { refused = syscall.Flock(int(fd), syscall.LOCK_EX|syscall.LOCK_NB) })
	if errors.Is(refused, syscall.EWOULDBLOCK) {
		return syscall.EBUSY
	}
	return err
}

// locked looks for that lock without opening the port, because opening it would
// raise RTS while another program is using it. Only Linux can tell.
func locked(path string) bool {
	var stat unix.Stat_t
	locks, err := os.ReadFile("/proc/locks")
	if err != nil || unix.Stat(path, &stat) != nil {
		return false
	}
	device := uint64(stat.Dev) //nolint:unconvert // its type differs between systems
	return strings.Contains(string(locks), fmt.Sprintf(" %02x:%02x:%d ", unix.Major(device), unix.Minor(device), stat.Ino))
}

func configure(s Spec, baud int) (serial.Port, error) {
	mode := &serial.Mode{BaudRate: baud}
	// A pty has no RTS or DTR, so those lines are touched only on request.
	if s.RTS != nil || s.DTR != nil {
		mode.InitialStatusBits = &serial.ModemOutputBits{RTS: s.RTS == nil || *s.RTS, DTR: s.DTR == nil || *s.DTR}
	}
	// Child processes would inherit the library's descriptor. The library offers
	// no way to get at that, so it is found by reflection.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	p, err := serial.Open(s.Path, mode)
	if err != nil {
		return nil, err
	}
	if fd := reflect.ValueOf(p).Elem().FieldByName("handle"); fd.CanInt() {
		syscall.CloseOnExec(int(fd.Int()))
	}
	return p, nil
}

func (p *serialPort) setBaud(baud int) error {
	p.baud = baud
	return p.control.SetMode(&serial.Mode{BaudRate: baud})
}

func (p *serialPort) writeTime(n int) time.Duration {
	// A driver makes room only once most of its buffer has gone out.
	const (
		bitsPerByte = 10
		buffered    = 4096
	)
	return time.Duration(n+buffered) * bitsPerByte * time.Second / time.Duration(p.baud)
}

// Close does not wait long: the kernel holds up the last close of a port whose
// bytes will not go out.
func (p *serialPort) Close() error {
	err := p.File.Close()
	closed := make(chan error, 1)
	go func() { closed <- p.control.Close() }()
	select {
	case last := <-closed:
		return errors.Join(err, last)
	case <-time.After(flushTimeout):
		return err
	}
}

// explain says what to try about a port that will not open.
func explain(path string, err error) error {
	library, _ := errors.AsType[*serial.PortError](err)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s does not exist; check the cable, and name the port as in /dev/serial/by-id", path)
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("no permission to open %s; add the user to the port's group, usually dialout", path)
	case errors.Is(err, syscall.EBUSY), library != nil && library.Code() == serial.PortBusy:
		return fmt.Errorf("%s is in use by %s; stop that, or name another port", path, processesUsing(path))
	case library != nil:
		return fmt.Errorf("%s cannot be set up (%w); check that it is a serial port with that speed, and with RTS and DTR if you set them", path, err)
	}
	return fmt.Errorf("opening %s: %w", path, err)
}

// processesUsing names the processes that have a device open, where /proc can tell.
func processesUsing(path string) string {
	device, _ := filepath.EvalSymlinks(path)
	links, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	var names []string
	last := ""
	for _, link := range links {
		process := filepath.Dir(filepath.Dir(link))
		if target, err := os.Readlink(link); err == nil && target == device && process != last {
			name, _ := os.ReadFile(process + "/comm")
			last = process
			names = append(names, fmt.Sprintf("%s (pid %s)", strings.TrimSpace(string(name)), filepath.Base(process)))
		}
	}
	return cmp.Or(strings.Join(names, " and "), "another program")
}
