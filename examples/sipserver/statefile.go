package main

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"time"

	"go.etcd.io/bbolt"
	bbolterrors "go.etcd.io/bbolt/errors"
)

// stateVersion 1 is one JSON object, and 2 a bbolt database.
const stateVersion = 2

// A part is a bucket of the database. Every value in it is JSON.
type part string

const (
	metaPart          part = "meta"
	registrationsPart part = "registrations"
	identitiesPart    part = "identities"
	affiliationsPart  part = "affiliations"
	holdersPart       part = "holders"
	machinePart       part = "machine"
	// lastKnownPart stands for holdersPart where Redis has the holders.
	lastKnownPart part = "last-known-holders"
	// callsPart is written at a graceful stop, and removed at the next start.
	callsPart part = "calls"

	versionKey = "version"
)

// entries are the values of a state file, or changes to them, in which nil removes one.
type entries map[part]map[string][]byte

func (e entries) set(p part, key string, value []byte) {
	if e[p] == nil {
		e[p] = map[string][]byte{}
	}
	e[p][key] = value
}

// A stateFile is the database of --state. It may hold keys, so only its owner may read it.
type stateFile struct {
	db   *bbolt.DB
	path string
	// written is when it last was before the start, and zero if there was no file.
	written time.Time
	// draft, unless empty, is where a new database is until its first write, which leaves
	// any file of version 1 as it was until then.
	draft string
}

// lockPatience lets a server that is stopping finish.
const lockPatience = 3 * time.Second

// openStateFile fails for a path that cannot be written. It returns the file's content:
// as entries or, for version 1, as text.
func openStateFile(path string) (f *stateFile, content entries, version1 []byte, err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	f = &stateFile{path: path}
	if info, err := os.Stat(path); err == nil {
		f.written = info.ModTime()
	}
	switch database, err := isDatabase(path); {
	case errors.Is(err, fs.ErrNotExist):
		f.draft = path + ".new"
	case err != nil:
		return nil, nil, nil, err
	case !database:
		if version1, err = readText(path); err != nil {
			return nil, nil, nil, err
		}
		f.draft = path + ".new"
	}
	if f.draft != "" {
		_ = os.Remove(f.draft) // A start that was killed may have left one.
	}
	if content, err = f.open(); err != nil {
		f.close()
		return nil, nil, nil, err
	}
	return f, content, version1, nil
}

func isDatabase(path string) (bool, error) {
	const magic, at = 0xED0CDAED, 16
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close() //nolint:errcheck // It is only read.
	start, err := io.ReadAll(io.LimitReader(file, at+4))
	return len(start) == at+4 && binary.NativeEndian.Uint32(start[at:]) == magic, err
}

func (f *stateFile) open() (content entries, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true)) // bbolt maps the file, and trusts its pages.
	defer func() {
		if fault := recover(); fault != nil {
			f.db, err = nil, fmt.Errorf("the database is damaged: %v", fault)
		}
	}()
	f.db, err = bbolt.Open(cmp.Or(f.draft, f.path), 0o600, &bbolt.Options{Timeout: lockPatience})
	if errors.Is(err, bbolterrors.ErrTimeout) {
		return nil, errors.New("another server is using it")
	}
	if err != nil {
		return nil, err
	}
	content = entries{}
	err = f.db.View(func(tx *bbolt.Tx) error {
		return tx.ForEach(func(name []byte, bucket *bbolt.Bucket) error {
			return bucket.ForEach(func(key, value []byte) error {
				content.set(part(name), string(key), bytes.Clone(value))
				return nil
			})
		})
	})
	if err != nil || f.draft != "" {
		return content, err
	}
	switch version, _ := strconv.Atoi(string(content[metaPart][versionKey])); {
	case version > stateVersion:
		return nil, fmt.Errorf("it has version %d, and this release reads up to %d", version, stateVersion)
	case version < stateVersion:
		return nil, errors.New("the database is not a state file")
	}
	return content, nil
}

// write makes all the changes or none, and returns once they are on the disk.
func (f *stateFile) write(changed entries) error {
	changed.set(metaPart, versionKey, []byte(strconv.Itoa(stateVersion)))
	err := f.db.Update(func(tx *bbolt.Tx) error {
		for p, values := range changed {
			if err := writePart(tx, p, values); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || f.draft == "" {
		return err
	}
	if err := os.Rename(f.draft, f.path); err != nil {
		return err
	}
	f.draft = ""
	dir, err := os.Open(filepath.Dir(f.path))
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

func writePart(tx *bbolt.Tx, p part, values map[string][]byte) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte(p))
	for _, key := range slices.Sorted(maps.Keys(values)) { // bbolt is slow to take many in any other order.
		switch {
		case err != nil:
			return err
		case len(key) > bbolt.MaxKeySize: // One absurd identity must not cost the others their state.
		case values[key] == nil:
			err = bucket.Delete([]byte(key))
		default:
			err = bucket.Put([]byte(key), values[key])
		}
	}
	return err
}

func (f *stateFile) close() {
	if f.db != nil {
		_ = f.db.Close() // Each write has been made safe by itself.
	}
	if f.draft != "" {
		_ = os.Remove(f.draft) // It may never have been made.
	}
}
