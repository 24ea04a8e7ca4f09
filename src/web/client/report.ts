const summary = JSON.parse(document.getElementById('data')?.textContent ?? '{}');
document.body.appendChild(document.createElement('pre')).textContent = JSON.stringify(summary, null, 2);
