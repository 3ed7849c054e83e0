/** What a pattern calls a group: its number or its name. */
export type Label = number | string;

/** .NET's numbering: plain groups from 1, then each new name gets the next free number. Groups may share one. */
export class Groups {
  private readonly numbers = new Map<Label, number>([[0, 0]]);
  private readonly labels: readonly Label[];

  /** `labels` has an entry for every group, in the order they open. */
  constructor(labels: readonly Label[]) {
    this.labels = labels;
    for (const label of labels) if (typeof label === 'number') this.numbers.set(label, label);
    let free = 1;
    for (const label of labels) {
      if (this.numbers.has(label)) continue;
      while (this.numbers.has(free)) free++;
      this.numbers.set(label, free).set(free, free);
    }
  }

  get highest(): number {
    return Math.max(...this.numbers.values());
  }

  numberOf(label: Label): number | undefined {
    return this.numbers.get(label);
  }

  isShared(number: number): boolean {
    return this.labels.filter((label) => this.numberOf(label) === number).length > 1;
  }
}
