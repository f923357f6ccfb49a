import { example, lineOf } from './support/models';
import { equals, eventually, matches } from './support/poll';
import { inVsCode } from './support/suite';
import { BRIEFLY } from './support/workbench';

const PATIENT = example('enforcement.kso');

const test = inVsCode({ viewport: { width: 1600, height: 1300 }, files: { 'patient.kso': PATIENT } });

test('a supervisor from mend… gives an enforced system with ✓, and can be drawn', async (code) => {
  await code.open('patient.kso');
  const action = (title: RegExp) => code.page.locator('.action-widget .monaco-list-row', { hasText: title });
  await code.clickLens(/^mend…/, () => action(/Add a supervisor/).waitFor(BRIEFLY));
  await action(/Add an insertion function/).waitFor();
  await eventually(async () => {
    // The menu ignores the mouse until it moves.
    const box = await action(/Add a supervisor/).boundingBox(BRIEFLY);
    if (box) await code.page.mouse.move(box.x + 50, box.y + 5, { steps: 3 });
    await action(/Add a supervisor/).click(BRIEFLY);
  });
  await matches(() => code.text(), /system SupervisedPatient = Patient \|\| PatientSupervisor/);
  await equals(() => code.verdicts(), '✗✓');
  await code.lens(/^2 states/).click();
  await code.panel.locator('.node', { hasText: 'start' }).waitFor();
});

test('a secret about behaviour is typed key by key, and explained without its monitor', async (code) => {
  await code.open('patient.kso');
  await code.typeBelow(lineOf(PATIENT, 'home -taxi'), 'check current of matches(.* taxi bus) and ever(clinic)');
  await equals(() => code.verdicts(), '✗✗');
  await code.lens(/^✗.*bus walk taxi bus/).click();
  await code.panel.locator('.node.current').waitFor();
  await equals(() => code.panel.locator('.node.state').count(), 4);
});
