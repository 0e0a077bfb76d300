# shellcheck shell=bash
# Fetches Debian trixie's arm64 packages from the source that this machine's apt uses, and changes nothing of its own.

debian_suite=trixie
debian_dir=$PWD/artifacts/debian

debian_apt() {
    apt-get --quiet=2 --config-file "$debian_dir/apt.conf" "$@"
}

# Prints the first source of this machine's apt that has the label, Debian or Debian-Security.
host_source() {
    # shellcheck disable=SC2016
    apt-get indextargets --format '$(REPO_URI)' "Label: $1" | sed -n 1p
}

debian_update() {
    local main=${DEBIAN_MIRROR:-$(host_source Debian)}
    local security=${DEBIAN_SECURITY_MIRROR:-$(host_source Debian-Security)}
    if [[ -z $main || -z $security ]]; then
        echo "apt knows no Debian source. Run 'apt-get update', or set DEBIAN_MIRROR and DEBIAN_SECURITY_MIRROR." >&2
        return 1
    fi
    mkdir -p "$debian_dir"/{lists/partial,empty}
    : >"$debian_dir/status"
    local options="[signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]"
    cat >"$debian_dir/sources.list" <<END
deb $options $main $debian_suite main non-free-firmware
deb $options $main $debian_suite-updates main non-free-firmware
deb $options $security $debian_suite-security main non-free-firmware
END
    cat >"$debian_dir/apt.conf" <<END
#clear APT::Architectures;
#clear APT::Default-Release;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
APT { Architecture "arm64"; Architectures { "arm64"; }; Install-Recommends "false"; Sandbox::User "$(id -un)"; };
Dir::State { Lists "$debian_dir/lists"; Status "$debian_dir/status"; Extended_States "$debian_dir/extended_states"; };
Dir::Cache "$debian_dir";
Dir::Etc { SourceList "$debian_dir/sources.list"; SourceParts "$debian_dir/empty"; };
Dir::Etc { Preferences "$debian_dir/status"; PreferencesParts "$debian_dir/empty"; };
Acquire { Languages "none"; Retries "3"; };
END
    debian_apt --error-on=any update
}

# Usage: debian_fetch DIRECTORY PACKAGE...   Downloads these, and all that they depend on.
debian_fetch() {
    mkdir -p "$1/partial"
    debian_apt -o "Dir::Cache::Archives=$1" --yes --download-only install "${@:2}"
    rm -r "$1/partial" "$1/lock"
}

# Usage: debian_extract PACKAGE DIRECTORY   Unpacks the files of one package, and of none that it depends on.
debian_extract() {
    mkdir -p "$2"
    (cd "$2" && debian_apt download "$1" && dpkg-deb --extract ./*.deb . && rm ./*.deb)
}

# Prints the package of the kernel that a metapackage, such as linux-image-arm64, stands for.
debian_kernel() {
    apt-cache --config-file "$debian_dir/apt.conf" depends "$1" | sed -n 's/^ *Depends: \(linux-image-.*\)/\1/p'
}
