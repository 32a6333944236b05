const CITIES_BY_COUNTRY: [string, string[]][] = [
  ['France', ['Paris', 'Nice', 'Lyon', 'Marseille', 'Bordeaux', 'Strasbourg']],
  ['United Kingdom', ['London', 'Edinburgh', 'Manchester', 'Liverpool', 'Bath', 'Glasgow']],
  ['Spain', ['Barcelona', 'Madrid', 'Málaga', 'Seville', 'Valencia', 'Palma', 'Córdoba']],
  ['Italy', ['Rome', 'Venice', 'Florence', 'Milan', 'Naples', 'Palermo', 'Bologna']],
  [
    'USA',
    ['New York', 'Las Vegas', 'Miami', 'Los Angeles', 'Orlando', 'San Francisco', 'Chicago', 'Honolulu', 'New Orleans'],
  ],
  ['Japan', ['Tokyo', 'Kyoto', 'Osaka', 'Sapporo', 'Fukuoka']],
  ['Netherlands', ['Amsterdam', 'Rotterdam', 'Utrecht']],
  ['Portugal', ['Lisbon', 'Porto', 'Funchal', 'Faro']],
  ['Thailand', ['Bangkok', 'Phuket', 'Chiang Mai']],
  ['Türkiye', ['Istanbul', 'Antalya', 'İzmir']],
  ['Germany', ['Berlin', 'Munich', 'Hamburg', 'Cologne', 'Düsseldorf', 'Dresden']],
  ['United Arab Emirates', ['Dubai', 'Abu Dhabi']],
  ['Czechia', ['Prague', 'Brno', 'Český Krumlov']],
  ['Austria', ['Vienna', 'Salzburg', 'Innsbruck']],
  ['Greece', ['Athens', 'Thessaloniki', 'Heraklion', 'Rhodes']],
  ['Mexico', ['Cancún', 'Mexico City', 'Oaxaca', 'Mérida']],
  ['Brazil', ['Rio de Janeiro', 'São Paulo', 'Florianópolis', 'Salvador']],
  ['Australia', ['Sydney', 'Melbourne', 'Brisbane', 'Perth']],
  ['Hungary', ['Budapest']],
  ['Singapore', ['Singapore']],
  ['South Korea', ['Seoul', 'Busan']],
  ['Poland', ['Kraków', 'Warsaw', 'Gdańsk', 'Wrocław']],
  ['Ireland', ['Dublin', 'Galway']],
  ['Denmark', ['Copenhagen', 'Aarhus']],
  ['Morocco', ['Marrakesh', 'Fez', 'Casablanca']],
  ['Canada', ['Toronto', 'Montréal', 'Vancouver', 'Québec']],
  ['Iceland', ['Reykjavík']],
  ['Switzerland', ['Zürich', 'Geneva', 'Lucerne']],
  ['Croatia', ['Dubrovnik', 'Split', 'Zagreb']],
  ['Vietnam', ['Hanoi', 'Hội An', 'Da Nang']],
  ['India', ['Delhi', 'Mumbai', 'Jaipur', 'Kochi']],
  ['Norway', ['Oslo', 'Bergen', 'Tromsø']],
  ['Sweden', ['Stockholm', 'Gothenburg', 'Malmö']],
  ['South Africa', ['Cape Town', 'Johannesburg']],
  ['Argentina', ['Buenos Aires', 'Mendoza']],
  ['Belgium', ['Brussels', 'Bruges']],
  ['Peru', ['Lima', 'Cusco']],
  ['Egypt', ['Cairo', 'Luxor']],
  ['Indonesia', ['Ubud', 'Jakarta']],
  ['Colombia', ['Cartagena', 'Bogotá', 'Medellín']],
  ['New Zealand', ['Auckland', 'Queenstown']],
  ['Finland', ['Helsinki', 'Rovaniemi']],
  ['Chile', ['Santiago', 'Valparaíso']],
  ['Malaysia', ['Kuala Lumpur']],
  ['Estonia', ['Tallinn']],
  ['Kenya', ['Nairobi']],
];

const HOTEL_NAMES = [
  'Grand Hotel',
  'Central Inn',
  'Old Town Suites',
  'Park Hotel',
  'Station Lodge',
  'Riverside House',
  'Garden Residence',
  'Market Hostel',
  'Terrace Apartments',
  'Boutique Rooms',
  'Airport Hotel',
  'Museum Quarter Inn',
];

export interface City {
  name: string;
  /** Made up. The most clicked first. */
  hotels: string[];
}

/** The most searched first: every country's first city, then every country's second, and so on. */
export const CITIES: City[] = CITIES_BY_COUNTRY.flatMap(([country, cities]) =>
  cities.map((city, place) => ({ city, country, place })),
)
  .sort((a, b) => a.place - b.place)
  .map(({ city, country }, index) => ({
    name: `${city}, ${country}`,
    hotels: HOTEL_NAMES.map((_, rank) => `${HOTEL_NAMES[(rank + index) % HOTEL_NAMES.length]} ${city}`),
  }));
