#!/bin/sh
# Unpacks upstream's BearSSL, from Debian's source package, into the folder $1.
# apt gets a sources list and a state of this script's own, so the system's are not changed.
set -eu

if [ "${NO_INSTALL:-0}" != 0 ] || ! command -v apt-get >/dev/null; then
    echo "squib: BearSSL's sources are missing: set BEARSSL_DIR, or let apt-get fetch them" >&2
    exit 1
fi

# An interrupted run must not look finished.
rm -rf "$1.part"
mkdir -p "$1.part/lists/partial" "$1.part/source"
work=$(cd "$1.part" && pwd)

# The sources come from wherever this system's Debian packages do.
list_sources() {
    # shellcheck disable=SC2016 # these are apt's fields, not the shell's
    apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) $(COMPONENT)' \
        'Created-By: Packages' |
        grep -E ' (bookworm|trixie|forky|sid|(old)*stable|testing|unstable) main$' | sort -u
}

own_apt() {
    timeout 600 apt-get -qq -o Dir::Etc::SourceList="$work/sources.list" -o Dir::Cache="$work" \
        -o Dir::Etc::SourceParts=/dev/null -o Dir::State::Lists="$work/lists" \
        -o APT::Sandbox::User="$(id -un)" "$@"
}

list_sources >"$work/sources.list"
if ! { own_apt update && (cd "$work" && own_apt source --download-only bearssl); }; then
    echo "squib: apt-get could not fetch Debian's bearssl source package: set BEARSSL_DIR" >&2
    exit 1
fi
tar -x -m -C "$work/source" --strip-components=1 -f "$work"/bearssl_*.orig.tar.*
rm -rf "$1"
mv "$work/source" "$1"
rm -rf "$work"
