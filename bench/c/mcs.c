// The MCS queue lock around a counter, as in mcs.ts.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

struct node {
  _Atomic(struct node *) next;
  atomic_int waiting;
};

static struct node nodes[THREADS];
static _Atomic(struct node *) tail;
static unsigned counter;

static void acquire(struct node *own) {
  atomic_store_explicit(&own->next, NULL, memory_order_relaxed);
  atomic_store_explicit(&own->waiting, 1, memory_order_relaxed);
  struct node *before = atomic_exchange_explicit(&tail, own, memory_order_acq_rel);
  if (!before) return;
  atomic_store_explicit(&before->next, own, memory_order_release);
  while (atomic_load_explicit(&own->waiting, memory_order_acquire));
}

static void release(struct node *own) {
  struct node *after = atomic_load_explicit(&own->next, memory_order_acquire);
  struct node *last = own;
  if (!after && atomic_compare_exchange_strong_explicit(&tail, &last, NULL, memory_order_release,
                                                        memory_order_relaxed))
    return;
  while (!after) after = atomic_load_explicit(&own->next, memory_order_acquire);
  atomic_store_explicit(&after->waiting, 0, memory_order_release);
}

static void *work(void *own) {
  for (int round = 0; round < ROUNDS; round++) {
    acquire(own);
    counter++;
    release(own);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int index = 0; index < THREADS; index++)
    pthread_create(&threads[index], NULL, work, &nodes[index]);
  for (int index = 0; index < THREADS; index++) pthread_join(threads[index], NULL);
  assert(counter == THREADS * ROUNDS);
}
