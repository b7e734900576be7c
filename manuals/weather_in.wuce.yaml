# A saved envelope that passes data from one call to the next, and returns only what is needed.
description: Get the current weather and the forecast for a town or city by its name.
annotations: { readOnlyHint: true }
inputs:
  type: object
  properties:
    place: { type: string, description: 'The name alone, such as Lisbon' }
    days: { type: integer, minimum: 1, maximum: 16, default: 3 }
  required: [place]
steps:
  - stepName: Find the place
    actionType: weather__find_place
    actionMeta: { name: '${{ input.place }}' }
    yield: places
  - stepName: Get the forecast
    actionType: weather__forecast
    actionMeta:
      latitude: ${{ places.results[0].latitude }}
      longitude: ${{ places.results[0].longitude }}
      days: ${{ input.days }}
    yield: forecast
result:
  place: '${{ places.results[0].{name: name, country: country} }}'
  now: ${{ forecast.current }}
  daily: ${{ forecast.daily }}
