/** Prints the percentage of a core that a process takes to do nothing every 10 ms. */
const seconds = Number(process.argv[2]);
const start = process.cpuUsage();

setInterval(() => {}, 10);
setTimeout(() => {
  const { user, system } = process.cpuUsage(start);
  console.log((100 * (user + system)) / 1e6 / seconds);
  process.exit(0);
}, seconds * 1000);

export {};
