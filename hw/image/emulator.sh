# shellcheck shell=bash
# Runs Debian's arm64 programs on a card, in qemu's generic ARM machine. Needs debian.sh.

# In the order of their dependencies. A kernel that has one built in has no file for it.
emulator_modules=(crc16 mbcache jbd2 crc32c_generic ext4 fat vfat nls_cp437 nls_ascii virtio_blk
    failover net_failover dimlib virtio_net)

# Usage: make_emulator KERNEL_METAPACKAGE DIRECTORY   Writes a kernel and an initramfs with base/init there.
make_emulator() {
    local tree=$2/tree unpacked=$2/unpacked position=10 module file
    debian_extract "$(debian_kernel "$1")" "$unpacked"
    debian_extract busybox-static "$unpacked"
    mkdir -p "$tree"/{bin,card,dev,modules,proc}
    cp "$unpacked/usr/bin/busybox" "$tree/bin"
    install hw/image/base/init "$tree"
    for module in "${emulator_modules[@]}"; do
        file=$(find "$unpacked/usr/lib/modules" -name "$module.ko.xz")
        [[ -z $file ]] || xz --decompress --stdout "$file" >"$tree/modules/$position-$module.ko"
        ((position++))
    done
    (cd "$tree" && find . | cpio --quiet --create --format=newc --owner=0:0) >"$2/initramfs"
    cp "$unpacked"/boot/vmlinuz-* "$2/kernel"
    rm -r "$tree" "$unpacked"
}

# Usage: run_in_card EMULATOR CARD DIRECTORY LOG   Runs DIRECTORY/run inside the card, with DIRECTORY as /mnt.
run_in_card() {
    local disk=$3.ext4
    mke2fs -q -t ext4 -O ^has_journal -d "$3" "$disk" "$(($(du -sm "$3" | cut -f1) * 5 / 4 + 16))M" >/dev/null
    timeout 2h qemu-system-aarch64 -machine virt -cpu cortex-a53 -m 1G -nic none -no-reboot \
        -display none -monitor none -serial "file:$4" \
        -kernel "$1/kernel" -initrd "$1/initramfs" -append "console=ttyAMA0 quiet panic=-1 mitigations=off" \
        -drive "if=virtio,format=raw,cache=unsafe,discard=unmap,file=$2" -drive "if=virtio,format=raw,file=$disk"
    rm "$disk"
    if ! grep -q '^The card is ready' "$4"; then
        tail -n 20 "$4" >&2
        echo "A step inside the card failed. Its whole log is $4." >&2
        return 1
    fi
}
