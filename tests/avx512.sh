#!/usr/bin/env bash
# Runs the AVX-512 build on a processor that lacks AVX-512:  tests/avx512.sh NATIVE KERNEL
# QEMU cannot emulate those instructions, so Bochs boots a Linux KERNEL, such as /boot/vmlinuz-*, on an emulated Skylake. There the
# launcher must choose that build, and the released commands must print and mark what this machine's own build does. So must the C library.
# It needs gcc, and Debian's bochs, bochs-term, bochsbios, vgabios, busybox-static, isolinux, syslinux-common, genisoimage and cpio.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
native=$(realpath "$1") kernel=$(realpath "$2")
top=$(mktemp -d)
trap 'rm -rf "$top"' EXIT
cd "$top"

mkdir -p root/{bin,dev,proc,tmp,run,opt/lib/x86-64-v4} disc/isolinux
cp "$native" root/opt/fmrisvm
cp "$(dirname "$native")"/lib/x86-64-v4/{fmrisvm,libfmrisvm.so} root/opt/lib/x86-64-v4
gcc -O2 -Wall -Wextra -Werror -o root/run/library "$here/avx512-library.c" -ldl
cp /bin/busybox root/bin
ssl=$(ldconfig -p | awk '/libssl\.so\.3 .*x86-64/ { print $NF; exit }')
{ ldd root/opt/lib/x86-64-v4/* "$ssl" | grep -oP '\s\K/\S+'; echo "$ssl"; } | sort -u | xargs cp --parents --target-directory root
cp -r "$here/releases/v1/inputs" root/run
grep -v '^#' "$here/releases/commands.txt" >root/run/commands.txt

# The first decoding runs again as a searchlight, whose small spheres have a solver of their own.
sed -n '/^decode /{s/--out .*/--searchlight 3 --out searchlight/p;q}' "$here/releases/commands.txt" >>root/run/commands.txt
cat >root/run/all.sh <<'END'
./library "$(dirname "$1")/lib/$("$1" --cpu)/libfmrisvm.so" || echo "Failed: the C library"
while read -r words; do
  "$1" $words </dev/null 2>errors || { echo "Failed: $words"; cat errors; }
done <commands.txt
for image in $(find . -name active.nii.gz -o -name accuracy.nii.gz | sort); do echo "$image $(gzip -dc "$image" | md5sum)"; done
END
cat >root/init <<'END'
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
cd /run
{ /opt/fmrisvm --cpu; sh all.sh /opt/fmrisvm; } >/dev/ttyS1 2>&1
poweroff -f
END
chmod +x root/init
(cd root && find . | cpio --quiet -o -H newc) >disc/initrd

# Bochs 2.7 reports a wrong size for the compacted state of the vector registers, and Linux would then switch them off.
cp "$kernel" disc/kernel
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 disc/isolinux
echo "default /kernel initrd=/initrd console=ttyS0 quiet mitigations=off clearcpuid=xsaves,xsavec panic=-1" >disc/isolinux/isolinux.cfg
genisoimage -quiet -o disc.iso -b isolinux/isolinux.bin -c isolinux/boot.cat -no-emul-boot -boot-load-size 4 -boot-info-table disc
cat >bochsrc <<'END'
cpu: model=corei7_skylake_x, ips=200000000, reset_on_triple_fault=0
megs: 1024
ata0-master: type=cdrom, path=disc.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=console.txt
com2: enabled=1, mode=file, dev=emulated.txt
display_library: term
sound: driver=dummy
speaker: enabled=0
panic: action=fatal
log: bochs.log
END
echo continue >debugger
TERM=vt100 timeout 1800 bochs -q -f bochsrc -rc debugger </dev/null >screen.txt 2>&1 || true
[ -s emulated.txt ] || { echo "The emulated machine printed nothing."; tail -n 20 console.txt bochs.log; exit 1; }

(cd root/run && echo x86-64-v4 && LC_ALL=C sh all.sh "$native") | sed "s|$top/root||" >own.txt
grep Failed: own.txt && exit 1
diff own.txt <(tr -d '\r' <emulated.txt)
echo "The AVX-512 build agrees in $(wc -l <own.txt) lines."
