export function PanelSteps({ steps }: { steps: readonly string[] }) {
  return (
    <section class="card">
      <h2>How to make it in the control panel</h2>
      <ol class="panel-steps">
        {steps.map((step, i) => (
          <li key={i}>{step}</li>
        ))}
      </ol>
    </section>
  );
}
