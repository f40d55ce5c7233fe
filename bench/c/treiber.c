// Treiber's stack, as in treiber.ts. Each thread pushes a new node and pops one. None is freed.
#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

struct node {
  unsigned value;
  struct node *below;
};

static _Atomic(struct node *) top;

static void push(unsigned value) {
  struct node *node = malloc(sizeof *node);
  node->value = value;
  for (;;) {
    struct node *old = atomic_load_explicit(&top, memory_order_relaxed);
    node->below = old;
    if (atomic_compare_exchange_strong_explicit(&top, &old, node, memory_order_release,
                                                memory_order_relaxed))
      return;
  }
}

static unsigned pop(void) {
  for (;;) {
    struct node *old = atomic_load_explicit(&top, memory_order_acquire);
    assert(old);
    if (atomic_compare_exchange_strong_explicit(&top, &old, old->below, memory_order_relaxed,
                                                memory_order_relaxed))
      return old->value;
  }
}

static void *work(void *unused) {
  for (int round = 0; round < ROUNDS; round++) {
    push(1);
    assert(pop() == 1);
  }
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int index = 0; index < THREADS; index++) pthread_create(&threads[index], NULL, work, NULL);
  for (int index = 0; index < THREADS; index++) pthread_join(threads[index], NULL);
  assert(!top);
}
