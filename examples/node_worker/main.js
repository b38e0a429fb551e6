// The handlers of invoice.yaml. Run with DATABASE_URL set: node main.js
import { PermanentError, work } from "./worker.js";

const CENTS = new Map([["teapot", 2400], ["cup", 650]]);

const handlers = {
  async price_line({ sku, quantity }) {
    if (!CENTS.has(sku)) throw new PermanentError(`no price for ${sku}`);
    return CENTS.get(sku) * quantity;
  },

  async add_up(prices) {
    return { cents: prices.reduce((sum, price) => sum + price, 0) };
  },
};

await work(handlers, { connectionString: process.env.DATABASE_URL });
