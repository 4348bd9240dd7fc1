/** Sees memory running out before the runtime or the system ends the process. */

const HEAP_SHARE = 0.75;
const RESERVE_BYTES = 2 ** 28;
/** Below this, asking the system is not worth its time. */
const SMALL_PROCESS_BYTES = 2 ** 26;

export function isMemoryShort(bytes: number, limit: number): boolean {
  const resident = process.memoryUsage.rss();
  if (resident + bytes > limit) return true;
  if (resident + bytes < SMALL_PROCESS_BYTES) return false;
  const heap = process.getBuiltinModule("node:v8").getHeapStatistics();
  // The limit includes the young generation, which long-lived data cannot use.
  if (heap.used_heap_size > HEAP_SHARE * (heap.heap_size_limit - 48 * 2 ** 20) + 2 ** 24) return true;
  // The largest arrays grow by copying, so some share of what is in use may be asked for at once.
  return process.availableMemory() < bytes + Math.min(RESERVE_BYTES, resident) + resident / 4;
}
