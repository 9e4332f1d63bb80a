// A plugin for qemu-user that prints how many instructions a program has run.
// It is written for version 1 of the plugin interface, as in QEMU 7 and 8.
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

struct block;
size_t qemu_plugin_tb_n_insns(const struct block *);
void qemu_plugin_register_vcpu_tb_trans_cb(uint64_t, void (*)(uint64_t, struct block *));
void qemu_plugin_register_vcpu_tb_exec_cb(struct block *, void (*)(unsigned, void *), int, void *);
void qemu_plugin_register_atexit_cb(uint64_t, void (*)(uint64_t, void *), void *);

int qemu_plugin_version = 1;
static _Atomic uint64_t total;

static void add(unsigned core, void *length) { total += (uintptr_t)length; }

static void watch(uint64_t id, struct block *b) {
	qemu_plugin_register_vcpu_tb_exec_cb(b, add, 0, (void *)qemu_plugin_tb_n_insns(b));
}

static void report(uint64_t id, void *unused) {
	printf("%llu\n", (unsigned long long)total);
	fflush(stdout);
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv) {
	qemu_plugin_register_vcpu_tb_trans_cb(id, watch);
	qemu_plugin_register_atexit_cb(id, report, NULL);
	return 0;
}
