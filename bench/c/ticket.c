// A ticket lock with the weakest orders that are enough, as in ticket.ts.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static atomic_uint next_ticket, serving;
static unsigned counter;

static void *work(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    unsigned ticket = atomic_fetch_add_explicit(&next_ticket, 1, memory_order_relaxed);
    while (atomic_load_explicit(&serving, memory_order_acquire) != ticket);
    counter++;
    atomic_store_explicit(&serving, ticket + 1, memory_order_release);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int index = 0; index < THREADS; index++) pthread_create(&threads[index], NULL, work, NULL);
  for (int index = 0; index < THREADS; index++) pthread_join(threads[index], NULL);
  assert(counter == THREADS * ROUNDS);
}
