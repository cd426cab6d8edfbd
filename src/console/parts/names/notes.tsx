/** Words beside a name, such as "banned" or "locked". */
export function Notes({ notes }: { notes: readonly (string | undefined)[] }) {
  return (
    <>
      {notes.flatMap((note) =>
        note === undefined
          ? []
          : [
              ' ',
              <small key={note} class="note">
                {note}
              </small>,
            ],
      )}
    </>
  );
}
